package ullspark.window;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;

/** The sketches that a task's frames have no memory for. Each takes a slot, which is used again. */
final class SketchFile {
  private final Supplier<BlockFile> newFile;

  /** The offsets of the free slots, by the longest sketch that they hold. */
  private final Map<Integer, Deque<Long>> freeSlots = new HashMap<>();

  /** Null until it is needed. */
  private BlockFile file;

  private long end;

  SketchFile(Supplier<BlockFile> newFile) {
    this.newFile = newFile;
  }

  /** Returns the sketch's offset. */
  synchronized long put(byte[] sketch) {
    if (file == null) {
      file = newFile.get();
    }
    Long offset = freeSlotsFor(sketch.length).poll();
    if (offset == null) {
      offset = end;
      end += BlockFile.sizeOf(slotLength(sketch.length));
    }
    file.write(offset, sketch, sketch.length);
    return offset;
  }

  synchronized byte[] get(long offset) {
    return file.read(offset);
  }

  synchronized void free(long offset, int length) {
    freeSlotsFor(length).push(offset);
  }

  private Deque<Long> freeSlotsFor(int length) {
    return freeSlots.computeIfAbsent(slotLength(length), absent -> new ArrayDeque<>());
  }

  /** The next power of two. */
  private static int slotLength(int length) {
    return Integer.highestOneBit(2 * length - 1);
  }
}
