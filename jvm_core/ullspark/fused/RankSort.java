package ullspark.fused;

/** A stable radix sort of longs by their high half, which is signed. */
final class RankSort {
  private static final int DIGIT_BITS = 11;
  private static final int DIGITS = 1 << DIGIT_BITS;

  /** For fewer items, counting the digits costs more than comparing would. */
  static final int LEAST_ITEMS = 4 * DIGITS;

  private RankSort() {}

  /** It overwrites the spare array, which must be at least as long. */
  static void sort(long[] items, long[] spare) {
    long[] from = items;
    for (int shift = Integer.SIZE; shift < Long.SIZE; shift += DIGIT_BITS) {
      long[] to = from == items ? spare : items;
      from = placeByDigit(from, to, items.length, shift) ? to : from;
    }
    if (from != items) {
      System.arraycopy(from, 0, items, 0, items.length);
    }
  }

  /** Returns false, and places nothing, if all have the same digit. */
  private static boolean placeByDigit(long[] from, long[] to, int length, int shift) {
    int[] starts = new int[DIGITS + 1];
    for (int i = 0; i < length; i++) {
      starts[digitOf(from[i], shift) + 1]++;
    }
    if (starts[digitOf(from[0], shift) + 1] == length) {
      return false;
    }
    for (int digit = 1; digit < DIGITS; digit++) {
      starts[digit] += starts[digit - 1];
    }
    for (int i = 0; i < length; i++) {
      to[starts[digitOf(from[i], shift)]++] = from[i];
    }
    return true;
  }

  private static int digitOf(long item, int shift) {
    return (int) ((item ^ Long.MIN_VALUE) >>> shift) & (DIGITS - 1);
  }
}
