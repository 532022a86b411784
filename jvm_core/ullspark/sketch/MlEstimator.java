package ullspark.sketch;

/**
 * The paper's maximum-likelihood estimator, with its bias correction. It repeats likelihood.pyx
 * operation for operation, so that both engines reach the same double; that file has the reasoning.
 */
public final strictfp class MlEstimator {
  private MlEstimator() {}

  public static double estimate(int[] counts, int p) {
    double m = 1 << p;
    return m * Likelihood.ofRegisters(counts, p).bestRate() / Likelihood.biasFactor(m);
  }

  /** From different tokens, in any order. */
  public static double estimate(int[] tokens) {
    int[] tokensByZeros = new int[Tokens.MOST_ZEROS + 1];
    for (int token : tokens) {
      tokensByZeros[Tokens.zeros(token)]++;
    }
    return estimateTokens(tokensByZeros);
  }

  /** From how many different tokens have each number of zeros. */
  public static double estimateTokens(int[] tokensByZeros) {
    double[] seen = new double[64];
    for (int zeros = 0; zeros <= Tokens.MOST_ZEROS; zeros++) {
      // A number of zeros is also a token, that of index 0.
      seen[Likelihood.updateValue(zeros)] += tokensByZeros[zeros];
    }
    return (1 << Tokens.INDEX_BITS) * Likelihood.ofTokens(seen).bestRate();
  }

  static double maximise(double[] seen, double unseen) {
    int low = 0;
    int high = 63;
    while (high >= 0 && seen[high] == 0) {
      high--;
    }
    if (high < 0 || unseen == 0) {
      return high < 0 ? 0 : Double.POSITIVE_INFINITY;
    }
    while (seen[low] == 0) {
      low++;
    }
    double total = 0;
    double weighted = 0;
    for (int u = low; u <= high; u++) {
      total += seen[u];
      weighted = 2 * weighted + seen[u];
    }
    double x = total / (unseen + Math.scalb(weighted, -high - 1));
    double step;
    do {
      int start = high;
      double y = Math.scalb(x, -high);
      for (; y > 1.0 / 64; y *= 0.5) {
        start++;
      }
      double grown = smallExpm1(y);
      double value = -x * unseen;
      double slope = value;
      for (int u = start; u >= low; u--) {
        if (u <= high) {
          double h = y / grown;
          value += seen[u] * h;
          slope += seen[u] * h * (1 - y - h);
        }
        grown *= grown + 2;
        y *= 2;
      }
      step = -value / slope;
      x += x * step;
    } while (step > 1e-7);
    return x;
  }

  public static double smallExpm1(double y) {
    return y * (1 + y / 2 * (1 + y / 3 * (1 + y / 4 * (1 + y / 5 * (1 + y / 6 * (1 + y / 7))))));
  }
}
