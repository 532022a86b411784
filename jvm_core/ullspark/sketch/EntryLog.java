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

  static final int ENTRY_BYTES = 6;

  private short[] targets = {};
  private int[] entries = {};
  private int length;

  /** Once sorted: where each sketch's entries start. */
  private int[] starts;

  boolean hasRoom() {
    return length < entries.length;
  }

  /** How many entries it should grow by, on its way to so many for each sketch. */
  int growth(int perSketch) {
    return Math.min(perSketch * BLOCK - length, length / 2 + 64);
  }

  void grow(int added) {
    targets = Arrays.copyOf(targets, length + added);
    entries = Arrays.copyOf(entries, length + added);
  }

  void add(int target, int entry) {
    targets[length] = (short) target;
    entries[length++] = entry;
  }

  /** How many entries wait for one sketch. From now until {@link #clear}, none may be added. */
  int countOf(int target) {
    if (starts == null && length > 0) {
      sort();
    }
    return length == 0 ? 0 : starts[target + 1] - starts[target];
  }

  void applyTo(Sketch sketch, int target, Options kind) {
    int count = countOf(target);
    if (count > 0) {
      sketch.reserve(kind.p, kind.compact, Math.min(count, 24));
      sketch.addEntries(entries, starts[target], starts[target] + count, kind.p, kind.compact);
    }
  }

  void clear() {
    length = 0;
    starts = null;
  }

  private void sort() {
    starts = new int[BLOCK + 2];
    for (int i = 0; i < length; i++) {
      starts[targets[i] + 2]++;
    }
    for (int i = 1; i < starts.length; i++) {
      starts[i] += starts[i - 1];
    }
    int[] unsorted = Arrays.copyOf(entries, length);
    for (int i = 0; i < length; i++) {
      entries[starts[targets[i] + 1]++] = unsorted[i];
    }
  }
}
