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
    return count(Likelihood.histogram(registers), p);
  }

  /** Estimates from a histogram. Math.round rounds half up, and stops at the largest long. */
  long count(int[] counts, int p) {
    return Math.round(
        this == ML ? MlEstimator.estimate(counts, p) : FgraEstimator.estimate(counts, p));
  }
}
