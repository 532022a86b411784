package ullspark.sketch;

/** Checkpoints store an estimator's ordinal, so new ones go at the end. */
public enum Estimator {
  ML,
  FGRA;

  public long count(byte[] registers, int p) {
    // Neighbours are often equal: with two tables, their increments need not wait in line.
    int[] counts = new int[512];
    for (int i = 0; i < registers.length; i += 2) {
      counts[registers[i] & 255]++;
      counts[256 + (registers[i + 1] & 255)]++;
    }
    for (int register = 0; register < 256; register++) {
      counts[register] += counts[256 + register];
    }
    return count(counts, p);
  }

  /** Estimates from a histogram. Math.round rounds half up, and stops at the largest long. */
  long count(int[] counts, int p) {
    return Math.round(
        this == ML ? MlEstimator.estimate(counts, p) : FgraEstimator.estimate(counts, p));
  }
}
