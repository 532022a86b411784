package ullspark.sketch;

/**
 * The paper's maximum-likelihood estimator, with its bias correction. It repeats likelihood.pyx
 * operation for operation, so that both engines reach the same double; that file has the reasoning.
 */
public final strictfp class MlEstimator {
  private static final double BIAS = 0.48147376527720037;

  private MlEstimator() {}

  public static double estimate(int[] counts, int p) {
    int saturated = 65 - p;
    double[] seen = new double[64];
    double unseen = counts[0];
    double chance = 1;
    // It stops at the highest register, which in a small sketch comes early.
    for (int top = 1, left = (1 << p) - counts[0]; left > 0; top++) {
      int level = 4 * (top + p - 2);
      chance *= 0.5;
      double count = counts[level] + counts[level + 1] + counts[level + 2] + counts[level + 3];
      left -= (int) count;
      if (count == 0) {
        continue;
      }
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
    double m = 1 << p;
    return m * maximise(seen, unseen) / (1 + BIAS / m);
  }

  /** Tokens are the seen update values of 2^26 registers that forget nothing. */
  public static double estimate(int[] tokens) {
    double[] seen = new double[64];
    for (int token : tokens) {
      seen[Math.min(Tokens.zeros(token) + 1, Tokens.MOST_ZEROS)]++;
    }
    double m = 1 << Tokens.INDEX_BITS;
    double unseen = m;
    for (int u = 1; u <= Tokens.MOST_ZEROS; u++) {
      unseen -= Math.scalb(seen[u], -u);
    }
    return m * maximise(seen, unseen);
  }

  public static double maximise(double[] seen, double unseen) {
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
