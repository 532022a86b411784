package ullspark.sketch;

/** Passes requests on to a task's {@link Memory}, and sums what one {@link SketchArray} holds. */
final class MemoryShare {
  private final Memory memory;
  private long size;

  MemoryShare(Memory memory) {
    this.memory = memory;
  }

  long size() {
    return size;
  }

  boolean allows(long bytes) {
    return memory.allows(bytes);
  }

  boolean isGranted(long bytes) {
    return memory.isGranted(bytes);
  }

  void count(long bytes) {
    size += bytes;
    memory.count(bytes);
  }

  boolean take(long bytes) {
    if (!memory.take(bytes)) {
      return false;
    }
    size += bytes;
    return true;
  }
}
