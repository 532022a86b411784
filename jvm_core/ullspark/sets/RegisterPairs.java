package ullspark.sets;

import ullspark.sketch.Registers;

/**
 * The kinds of pair that two sketches' registers make, and how often each occurs. There are some
 * hundreds, and all that an overlap needs follows from them. Its twin is {@code count_pairs} in
 * joint_likelihood.pyx.
 */
final class RegisterPairs {
  private static final int MOST_KINDS = 256 * 256;

  /** All zeros between uses. Clearing a new one would take longer than the counting. */
  private static final ThreadLocal<int[]> TALLY =
      ThreadLocal.withInitial(() -> new int[MOST_KINDS]);

  final int kinds;

  /** A left register above a right one. */
  private final char[] pairs;

  private final int[] counts;

  RegisterPairs(byte[] left, byte[] right) {
    // Both are made first, so that a lack of memory cannot leave the tally dirty.
    pairs = new char[Math.min(left.length, MOST_KINDS) + 1];
    counts = new int[pairs.length];
    int[] tally = TALLY.get();
    int found = 0;
    for (int at = 0; at < left.length; at++) {
      int pair = ((left[at] & 255) << 8) | (right[at] & 255);
      // Without a branch: a pair that is not new is written over by the next.
      pairs[found] = (char) pair;
      found += (tally[pair] - 1) >>> 31;
      tally[pair]++;
    }
    kinds = found;
    for (int kind = 0; kind < kinds; kind++) {
      counts[kind] = tally[pairs[kind]];
      tally[pairs[kind]] = 0;
    }
  }

  int left(int kind) {
    return pairs[kind] >>> 8;
  }

  int right(int kind) {
    return pairs[kind] & 255;
  }

  int count(int kind) {
    return counts[kind];
  }

  /** The histogram of the left side's registers, the right side's, or their union's. */
  int[] histogram(boolean withLeft, boolean withRight) {
    int[] histogram = new int[256];
    for (int kind = 0; kind < kinds; kind++) {
      int register = Registers.merge(withLeft ? left(kind) : 0, withRight ? right(kind) : 0);
      histogram[register] += counts[kind];
    }
    return histogram;
  }
}
