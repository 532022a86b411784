package ullspark.sketch;

/**
 * The paper's coefficients alpha and beta, read as likelihood.pyx reads them. The log-likelihood of
 * x values per register is {@code -x * unseen + sum over u of seen[u] * log(1 - exp(-x / 2^u))}.
 */
public final strictfp class Likelihood {
  public final double[] seen;
  public final double unseen;

  public Likelihood(double[] seen, double unseen) {
    this.seen = seen;
    this.unseen = unseen;
  }

  /** How often each of the 256 bytes occurs among dense registers. */
  public static int[] histogram(byte[] registers) {
    // Neighbours are often equal: with four tables, their increments need not wait in line.
    int[] counts = new int[4 * 256];
    for (int at = 0; at < registers.length; at += 8) {
      long word = Bytes.getLong(registers, at);
      for (int lane = 0; word != 0 && lane < 8; lane++) {
        counts[(256 * (lane % 4)) | ((int) (word >>> (8 * lane)) & 255)]++;
      }
    }
    counts[0] = registers.length;
    for (int register = 1; register < 256; register++) {
      counts[register] += counts[256 + register] + counts[512 + register] + counts[768 + register];
      counts[0] -= counts[register];
    }
    return counts;
  }

  /** From a histogram of valid registers. */
  public static Likelihood ofRegisters(int[] counts, int p) {
    int saturated = 65 - p;
    double[] seen = new double[64];
    double unseen = counts[0];
    double chance = 1;
    // It stops at the highest register, which in a small sketch comes early.
    for (int top = 1, left = (1 << p) - counts[0]; left > 0; top++) {
      int level = 4 * (top + p - 2);
      chance *= 0.5;
      int count = counts[level] + counts[level + 1] + counts[level + 2] + counts[level + 3];
      left -= count;
      if (count == 0) {
        continue;
      }
      // The last update value is as likely as the one before it, and has none above it.
      if (top < saturated) {
        seen[top] += count;
        unseen += count * chance;
      } else {
        seen[top - 1] += count;
      }
      for (int below = 1; below < Math.min(3, top); below++) {
        seen[top - below] += counts[level + 3 - below] + counts[level + 3];
        unseen += (counts[level] + counts[level + below]) * (chance * 2 * below);
      }
    }
    return new Likelihood(seen, unseen);
  }

  /** Where a token counts in {@code seen}. */
  public static int updateValue(int token) {
    return Math.min(Tokens.zeros(token) + 1, Tokens.MOST_ZEROS);
  }

  /** Tokens are the seen update values of 2^26 registers that forget nothing. */
  public static Likelihood ofTokens(double[] seen) {
    double unseen = 1 << Tokens.INDEX_BITS;
    double chance = 1;
    for (int u = 1; u <= Tokens.MOST_ZEROS; u++) {
      chance *= 0.5;
      unseen -= seen[u] * chance;
    }
    return new Likelihood(seen, unseen);
  }

  /** The paper's first-order bias: 3 ln(2) zeta(3, 5/4) / (2 zeta(2, 5/4)^2) over m. */
  public static double biasFactor(double registers) {
    return 1 + 0.48147376527720037 / registers;
  }

  /** The likeliest number of values per register. */
  public double bestRate() {
    return MlEstimator.maximise(seen, unseen);
  }
}
