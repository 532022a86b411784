package ullspark.sketch;

import java.util.Arrays;

/**
 * The updates that wait for one block of sketches. Among a million sketches, nearly every direct
 * update misses the cache. Appending to a log does not, and once sorted, it visits each sketch
 * once.
 */
final class EntryLog {
  static final int BLOCK_BITS = 12;
  static final int BLOCK = 1 << BLOCK_BITS;

  /** Sixteen for each sketch. */
  private static final int FULL = 16 * BLOCK;

  private short[] targets = new short[64];
  private int[] entries = new int[64];
  private int length;

  /** Once sorted: where each sketch's entries start. */
  private int[] starts;

  int size() {
    return 6 * entries.length;
  }

  boolean isFull() {
    return length >= FULL;
  }

  /** Returns by how many bytes the log grew. */
  int add(int target, int entry) {
    int growth = 0;
    if (length == entries.length) {
      growth = 6 * (length / 2);
      targets = Arrays.copyOf(targets, length + length / 2);
      entries = Arrays.copyOf(entries, length + length / 2);
    }
    targets[length] = (short) (target & BLOCK - 1);
    entries[length++] = entry;
    return growth;
  }

  /** Applies one sketch's entries. After the first call, nothing may be added. */
  void applyTo(Sketch sketch, int target, boolean tokens) {
    if (starts == null) {
      sort();
    }
    int from = starts[target & BLOCK - 1];
    int to = starts[(target & BLOCK - 1) + 1];
    if (from < to && sketch.isEmpty()) {
      sketch.reserve(sketch.p, tokens, Math.min(to - from, 24));
    }
    for (int i = from; i < to; i++) {
      if (tokens) {
        sketch.addToken(entries[i]);
      } else {
        sketch.addRegister(entries[i] >>> 8, entries[i] & 255);
      }
    }
  }

  private void sort() {
    starts = new int[BLOCK + 2];
    for (int i = 0; i < length; i++) {
      starts[targets[i] + 2]++;
    }
    for (int i = 1; i < starts.length; i++) {
      starts[i] += starts[i - 1];
    }
    int[] sorted = new int[length];
    for (int i = 0; i < length; i++) {
      sorted[starts[targets[i] + 1]++] = entries[i];
    }
    entries = sorted;
    targets = null;
  }
}
