package ullspark.sketch;

import static ullspark.sketch.Registers.ONES;
import static ullspark.sketch.Registers.TOPS;
import static ullspark.sketch.Registers.atLeast;
import static ullspark.sketch.Registers.levels;

/**
 * {@link Registers#merge} over whole arrays, eight registers to a long. HotSpot vectorises only
 * short loops over long[], so the bytes are copied there, and the work is cut into five passes.
 */
final class DenseMerge {
  /** Below this many registers, the copies cost more than the vectors save. */
  static final int LEAST_REGISTERS = 512;

  private static final int MOST_WORDS = 512;
  private static final ThreadLocal<long[][]> SCRATCH =
      ThreadLocal.withInitial(() -> new long[3][MOST_WORDS]);

  private DenseMerge() {}

  /** Both hold registers of one precision, the second from {@code start} on. */
  static void merge(byte[] into, byte[] from, int start) {
    long[][] scratch = SCRATCH.get();
    long[] high = scratch[0];
    long[] low = scratch[1];
    int words = Math.min(into.length / Long.BYTES, MOST_WORDS);
    for (int at = 0; at < into.length; at += Long.BYTES * words) {
      Bytes.getLongs(into, at, high, words);
      Bytes.getLongs(from, start + at, low, words);
      order(high, low, scratch[2], words);
      setFlags(high, low, scratch[2], words);
      Bytes.putLongs(into, at, high, words);
    }
  }

  /** Swaps registers so that the higher level of each pair is in {@code high}. */
  private static void order(long[] high, long[] low, long[] swaps, int words) {
    for (int i = 0; i < words; i++) {
      swaps[i] = ((levels(low[i]) | TOPS) - levels(high[i])) & TOPS;
    }
    for (int i = 0; i < words; i++) {
      long wholeBytes = swaps[i] | (swaps[i] - (swaps[i] >>> 7));
      long difference = (high[i] ^ low[i]) & wholeBytes;
      high[i] ^= difference;
      low[i] ^= difference;
    }
  }

  /** Each test leaves its answer in a byte's top bit, from where it is shifted to its flag. */
  private static void setFlags(long[] high, long[] low, long[] gaps, int words) {
    for (int i = 0; i < words; i++) {
      // An empty register counts as at least four levels down.
      long isEmpty = ~atLeast(levels(low[i]), 1);
      gaps[i] = (levels(high[i]) - levels(low[i])) | ((isEmpty >>> 5) & (4 * ONES));
    }
    for (int i = 0; i < words; i++) {
      long one = atLeast(gaps[i], 1);
      long isOneDown = one ^ atLeast(gaps[i], 2);
      high[i] |= (((~one & (low[i] << 6)) | isOneDown) & TOPS) >>> 6;
    }
    for (int i = 0; i < words; i++) {
      long one = atLeast(gaps[i], 1);
      long two = atLeast(gaps[i], 2);
      long isOneDown = one ^ two;
      long isTwoDown = two ^ atLeast(gaps[i], 3);
      long seen = (~one & (low[i] << 7)) | (isOneDown & (low[i] << 6)) | isTwoDown;
      high[i] |= (seen & TOPS) >>> 7;
    }
  }
}
