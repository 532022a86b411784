package ullspark.sketch;

import java.util.Arrays;

/**
 * The updates that wait for one block of sketches. Among a million sketches, nearly every direct
 * update misses the cache. Appending to a log does not, and once sorted, it visits each sketch
 * once.
 */
final class EntryLog {
  /** An entry, and the number of its sketch within the block. */
  static final int ENTRY_BYTES = Integer.BYTES + Short.BYTES;

  private static final int LEAST_GROWTH = 32;

  /** Entries may repeat, so a sketch gets room for at most this many before it has met them. */
  private static final int MOST_RESERVED = 24;

  private short[] targets = {};
  private int[] entries = {};
  private int length;

  /** Null until sorted. A sketch's entries then lie from its start up to the next one's. */
  private int[] starts;

  int capacity() {
    return entries.length;
  }

  boolean hasRoom() {
    return length < entries.length;
  }

  /** How many entries it should grow by, on its way to the most. Zero or less once it is there. */
  int growth(int most) {
    return Math.min(most - capacity(), capacity() / 2 + LEAST_GROWTH);
  }

  void grow(int added) {
    targets = Arrays.copyOf(targets, targets.length + added);
    entries = Arrays.copyOf(entries, entries.length + added);
  }

  void add(int target, int entry) {
    targets[length] = (short) target;
    entries[length] = entry;
    length++;
  }

  /** Sorts by target, each of which is below this count. Until {@link #clear}, add nothing. */
  void sort(int targetCount) {
    if (starts != null) {
      return;
    }
    // The counts lie two places on, so that placing the entries leaves each start in its own place.
    starts = new int[targetCount + 2];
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

  /** How many entries wait for one sketch. Like the next two, it needs a sorted log. */
  int countOf(int target) {
    return starts[target + 1] - starts[target];
  }

  /** Reads where a sketch's entries lie, to bring them into the cache. */
  int peek(int target) {
    return starts[target] < length ? entries[starts[target]] : 0;
  }

  /** {@code kind} tells what the entries are: tokens, or else registers of which precision. */
  void applyTo(Sketch sketch, int target, Options kind) {
    int count = countOf(target);
    if (count > 0) {
      sketch.reserve(kind.p, kind.compact, Math.min(count, MOST_RESERVED));
      sketch.addEntries(entries, starts[target], starts[target + 1], kind.p, kind.compact);
    }
  }

  /**
   * The same for a sketch that is about to be written out, and so may be a list or a large table.
   */
  void finish(Sketch sketch, int target, Options kind) {
    int count = countOf(target);
    if (count > 0 && kind.compact && count <= Tokens.most(kind.p) && sketch.takesList(count)) {
      int[] tokens = Arrays.copyOfRange(entries, starts[target], starts[target + 1]);
      sketch.addList(Entries.distinct(Entries.sorted(tokens, kind.p, true)), kind.p);
      return;
    }
    if (count > MOST_RESERVED) {
      int most = Tokens.most(kind.p) + 1;
      sketch.reserve(kind.p, kind.compact, Math.min(most, 2 * (sketch.used + count)));
    }
    applyTo(sketch, target, kind);
  }

  void clear() {
    length = 0;
    starts = null;
  }
}
