package ullspark.sketch;

/**
 * {@link Registers#lowered} over whole arrays, one bit of precision at a time.
 *
 * <p>Each step joins two neighbours. The first keeps its level. The second's hashes have a one in
 * the bit that leaves the index, so if it has seen any, it stands for the lowest level there is.
 */
final class DenseFold {
  /** A long holds four pairs, each in a lane of 16 bits. */
  private static final long LANE_ONES = 0x0001000100010001L;

  private static final long LOW_BYTES = 0xFF * LANE_ONES;

  private DenseFold() {}

  /**
   * Lowers the registers that fill the bytes from {@code start} on to this count, which is less.
   * They are the first bytes of the result.
   */
  static byte[] fold(byte[] from, int start, int count) {
    int length = from.length - start;
    byte[] folded = new byte[length / 2];
    halve(from, start, length, folded);
    for (length /= 2; length > count; length /= 2) {
      halve(folded, 0, length, folded);
    }
    return folded;
  }

  private static void halve(byte[] from, int start, int length, byte[] into) {
    int lowest = 4 * (Integer.numberOfTrailingZeros(length) - 2);
    for (int at = 0; at < length; at += Long.BYTES) {
      long lanes = joinPairs(Bytes.getLong(from, start + at), lowest);
      long halves = (lanes | (lanes >>> 8)) & 0x0000FFFF0000FFFFL;
      Bytes.putInt(into, at / 2, (int) (halves | (halves >>> 16)));
    }
  }

  /** {@code lowest} is the register that has seen only the lowest level of the result. */
  private static long joinPairs(long pairs, int lowest) {
    long first = pairs & LOW_BYTES;
    long secondIsSet = atLeast((pairs >>> 8) & LOW_BYTES, 1);
    long isSet = atLeast(first, 1);
    long isOverOneUp = atLeast(first, lowest + 8);
    long isOverTwoUp = atLeast(first, lowest + 12);
    return first
        | ((secondIsSet & ~isSet) * lowest)
        | ((secondIsSet & isSet & ~isOverOneUp) << 1)
        | (secondIsSet & isOverOneUp & ~isOverTwoUp);
  }

  /** Each lane is 1 if its byte is at least the bound, and else 0. */
  private static long atLeast(long lanes, int bound) {
    return ((lanes + (256 - bound) * LANE_ONES) >>> 8) & LANE_ONES;
  }
}
