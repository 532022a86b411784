package ullspark.sketch;

import static org.apache.spark.unsafe.Platform.BYTE_ARRAY_OFFSET;
import static org.apache.spark.unsafe.Platform.LONG_ARRAY_OFFSET;
import static ullspark.sketch.Registers.ONES;
import static ullspark.sketch.Registers.TOPS;
import static ullspark.sketch.Registers.atLeast;
import static ullspark.sketch.Registers.levels;

import org.apache.spark.unsafe.Platform;

/**
 * {@link Registers#merge} over whole arrays, eight registers to a long. HotSpot vectorises only
 * short loops over long[], so the bytes are copied there and the work is cut into five passes,
 * which is three times as fast as one.
 */
final class DenseMerge {
  private static final int WORDS = 512;
  private static final ThreadLocal<long[][]> SCRATCH =
      ThreadLocal.withInitial(() -> new long[3][WORDS]);

  private DenseMerge() {}

  /** Both hold valid registers of one precision, the second from {@code start} on. */
  static void merge(byte[] into, byte[] from, int start) {
    long[][] scratch = SCRATCH.get();
    int length = Math.min(into.length, 8 * WORDS);
    for (long at = BYTE_ARRAY_OFFSET; at < BYTE_ARRAY_OFFSET + into.length; at += length) {
      Platform.copyMemory(into, at, scratch[0], LONG_ARRAY_OFFSET, length);
      Platform.copyMemory(from, at + start, scratch[1], LONG_ARRAY_OFFSET, length);
      order(scratch[0], scratch[1], scratch[2], length / 8);
      setFlags(scratch[0], scratch[1], scratch[2], length / 8);
      Platform.copyMemory(scratch[0], LONG_ARRAY_OFFSET, into, at, length);
    }
  }

  /** Swaps registers so that the higher level of each pair is in {@code high}. */
  private static void order(long[] high, long[] low, long[] swap, int words) {
    for (int i = 0; i < words; i++) {
      swap[i] = ((levels(low[i]) | TOPS) - levels(high[i])) & TOPS;
    }
    for (int i = 0; i < words; i++) {
      long difference = (high[i] ^ low[i]) & (swap[i] | swap[i] - (swap[i] >>> 7));
      high[i] ^= difference;
      low[i] ^= difference;
    }
  }

  private static void setFlags(long[] high, long[] low, long[] gap, int words) {
    for (int i = 0; i < words; i++) {
      // An empty register counts as far below.
      gap[i] = levels(high[i]) - levels(low[i]) | ~atLeast(levels(low[i]), 1) >>> 5 & 4 * ONES;
    }
    for (int i = 0; i < words; i++) {
      long one = atLeast(gap[i], 1);
      long two = atLeast(gap[i], 2);
      high[i] |= ((~one & low[i] << 6 | one ^ two) & TOPS) >>> 6;
    }
    for (int i = 0; i < words; i++) {
      long one = atLeast(gap[i], 1);
      long two = atLeast(gap[i], 2);
      long three = atLeast(gap[i], 3);
      high[i] |= ((~one & low[i] << 7 | (one ^ two) & low[i] << 6 | two ^ three) & TOPS) >>> 7;
    }
  }
}
