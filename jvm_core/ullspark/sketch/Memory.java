package ullspark.sketch;

/** A task's account of the heap. Whatever grows with the input asks here before it does. */
public interface Memory {
  /** Whether this many more bytes may be taken. */
  boolean allows(long bytes);

  /** Whether they are really at hand. An account may allow more, to let a task get on. */
  default boolean isGranted(long bytes) {
    return allows(bytes);
  }

  /** Notes what was taken, or if negative, let go. */
  void count(long bytes);

  default boolean take(long bytes) {
    boolean allowed = allows(bytes);
    count(allowed ? bytes : 0);
    return allowed;
  }

  /**
   * What an array costs. The collector's regions are powers of two from 1 MiB, so an array of a
   * quarter of that, with its header, can waste as much again.
   */
  static long ofArray(long bytes) {
    return 16 + (bytes < (1 << 18) ? bytes : 2 * bytes);
  }
}
