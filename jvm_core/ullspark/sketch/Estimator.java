package ullspark.sketch;

/** Checkpoints store an estimator's ordinal, so new ones go at the end. */
public enum Estimator {
  ML,
  FGRA;

  /** Validates and estimates a stored sketch of either form. */
  public long countStored(byte[] stored) {
    boolean compact = Tokens.isCompact(stored);
    if (compact ? stored.length / 4 <= Tokens.EXACT_UP_TO : !Registers.seemNearlyEmpty(stored, 0)) {
      int p = StoredSketch.validate(stored);
      return compact ? stored.length / 4 : count(stored, p);
    }
    // Of a nearly empty one, this checks and counts only the registers that are set.
    Sketch sketch = new Sketch(new Options(Registers.MAX_P, this, true));
    return sketch.addStored(stored, Registers.MAX_P).count();
  }

  long count(byte[] registers, int p) {
    // Neighbours are often equal: with four tables, their increments need not wait in line.
    int[] counts = new int[4 * 256];
    for (int at = 0; at < registers.length; at += 8) {
      long word = Registers.word(registers, at);
      for (int lane = 0; word != 0 && lane < 8; lane++) {
        int register = (int) (word >>> (8 * lane)) & 255;
        counts[256 * (lane % 4) + register]++;
      }
    }
    counts[0] = registers.length;
    for (int register = 1; register < 256; register++) {
      counts[register] += counts[256 + register] + counts[512 + register] + counts[768 + register];
      counts[0] -= counts[register];
    }
    return count(counts, p);
  }

  /** Estimates from a histogram. Math.round rounds half up, and stops at the largest long. */
  long count(int[] counts, int p) {
    return Math.round(
        this == ML ? MlEstimator.estimate(counts, p) : FgraEstimator.estimate(counts, p));
  }
}
