package ullspark.sets;

import java.util.Arrays;
import ullspark.sketch.Bytes;

/**
 * Which of up to 64 inputs have seen each of a union's top three update values, in each register.
 * It follows cells.pyx.
 *
 * <p>Eight registers are handled at once, as the bytes of a long. So each eight inputs have arrays
 * of their own, with a bit for each input in a byte for each register.
 */
final class Planes {
  /** A register tells of its top update value, and of the two below it. */
  static final int DEPTH = 3;

  private static final long ONES = 0x0101010101010101L;

  private final byte[] union;

  /** By eight inputs, and then by eight registers and the depth below their top. */
  private final long[][] planes;

  Planes(byte[] union, int inputs) {
    this.union = union;
    this.planes = new long[(Math.min(inputs, 64) + 7) / 8][DEPTH * union.length / 8];
  }

  void clear() {
    for (long[] plane : planes) {
      Arrays.fill(plane, 0);
    }
  }

  /**
   * Sets an input's bits. Those below update value 1, which no register can have seen, mean
   * nothing.
   */
  void mark(byte[] registers, int bit) {
    long[] plane = planes[bit / 8];
    int shift = bit % 8;
    for (int eight = 0; eight < union.length / 8; eight++) {
      long own = Bytes.getLong(registers, 8 * eight);
      long gaps = levels(Bytes.getLong(union, 8 * eight)) - levels(own);
      long atTop = below(gaps, 1);
      long oneDown = below(gaps, 2) ^ atTop;
      long twoDown = below(gaps, 3) ^ below(gaps, 2);
      long firstFlags = own >>> 1;
      plane[DEPTH * eight] |= atTop << shift;
      plane[DEPTH * eight + 1] |= ((atTop & firstFlags) | oneDown) << shift;
      plane[DEPTH * eight + 2] |= ((atTop & own) | (oneDown & firstFlags) | twoDown) << shift;
    }
  }

  /** The inputs that have seen the update value this far below a register's top. */
  long pattern(int register, int depth) {
    int at = DEPTH * (register >>> 3) + depth;
    int shift = 8 * (register & 7);
    long pattern = (planes[0][at] >>> shift) & 255;
    for (int group = 1; group < planes.length; group++) {
      pattern |= ((planes[group][at] >>> shift) & 255) << (8 * group);
    }
    return pattern;
  }

  private static long levels(long registers) {
    return (registers >>> 2) & (0x3F * ONES);
  }

  /** Each byte's lowest bit tells whether that byte, which is below 64, is below the bound. */
  private static long below(long bytes, int bound) {
    return (~(bytes + (0x80 - bound) * ONES) >>> 7) & ONES;
  }
}
