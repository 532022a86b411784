package ullspark.sketch;

/** Checkpoints store an estimator's ordinal, so new ones go at the end. */
public enum Estimator {
  ML,
  FGRA;

  /** At {@code p << 8 | register}: the count of a sketch with only that register, once known. */
  private final int[] ofLoneRegister = new int[Registers.MAX_P + 1 << 8];

  /** Validates and estimates a stored sketch of either form. */
  public long countStored(byte[] stored) {
    int p = StoredSketch.validate(stored);
    if (!Tokens.isCompact(stored)) {
      return count(stored, p);
    }
    if (stored.length / 4 <= Tokens.EXACT_UP_TO) {
      return stored.length / 4;
    }
    Sketch sketch = new Sketch();
    sketch.addTokens(stored, Tokens.HEADER, p);
    return sketch.count();
  }

  long count(byte[] registers, int p) {
    // Neighbours are often equal: with four tables, their increments need not wait in line.
    int[] counts = new int[4 * 256];
    for (int at = 0; at < registers.length; at += 8) {
      long word = Registers.word(registers, at);
      for (int lane = 0; word != 0 && lane < 8; lane++) {
        counts[lane % 4 << 8 | (int) (word >>> 8 * lane) & 255]++;
      }
    }
    counts[0] = registers.length;
    for (int register = 1; register < 256; register++) {
      counts[register] += counts[256 + register] + counts[512 + register] + counts[768 + register];
      counts[0] -= counts[register];
    }
    return count(counts, p);
  }

  /** Most groups hold one value, and estimating takes longer than all else that is done to them. */
  long countLone(int register, int p) {
    if (ofLoneRegister[p << 8 | register] == 0) {
      int[] counts = new int[256];
      counts[0] = (1 << p) - 1;
      counts[register] = 1;
      ofLoneRegister[p << 8 | register] = (int) count(counts, p);
    }
    return ofLoneRegister[p << 8 | register];
  }

  /** Estimates from a histogram. Math.round rounds half up, and stops at the largest long. */
  long count(int[] counts, int p) {
    return Math.round(
        this == ML ? MlEstimator.estimate(counts, p) : FgraEstimator.estimate(counts, p));
  }
}
