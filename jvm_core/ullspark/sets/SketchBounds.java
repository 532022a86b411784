package ullspark.sets;

import java.util.Arrays;
import ullspark.sketch.Likelihood;
import ullspark.sketch.Tokens;

/**
 * The confidence interval around one sketch's maximum-likelihood estimate. bounds.pyx has the
 * reasoning.
 */
public final strictfp class SketchBounds {
  /** Up to this variance the bounds count the hidden values. Above it they are log-normal. */
  private static final int LARGEST_DISCRETE_VARIANCE = 400;

  private static final int MOST_HIDDEN = 4096;

  final Bounds bounds;

  /** The relative variance of the Poisson rate behind the estimate. */
  final double variance;

  private SketchBounds(Bounds bounds, double variance) {
    this.bounds = bounds;
    this.variance = variance;
  }

  public static Bounds of(byte[] sketch, Confidence confidence) {
    return measure(Input.open(sketch), confidence).bounds;
  }

  /** The estimate alone, which is quicker. */
  public static double estimate(byte[] sketch) {
    Input input = Input.open(sketch);
    return estimate(input, input.likelihood().bestRate());
  }

  /**
   * The paper's maximum-likelihood estimate, with its first-order bias correction. Tokens get none:
   * with 2^26 registers it is negligible, and could put small estimates below their counts.
   */
  private static double estimate(Input sketch, double rate) {
    double registers = registersOf(sketch);
    return registers * rate / (sketch.compact ? 1 : Likelihood.biasFactor(registers));
  }

  private static double registersOf(Input sketch) {
    return 1 << (sketch.compact ? Tokens.INDEX_BITS : sketch.p);
  }

  static SketchBounds measure(Input sketch, Confidence confidence) {
    Likelihood likelihood = sketch.likelihood();
    double rate = likelihood.bestRate();
    double n = registersOf(sketch) * rate;
    if (n == 0 || Double.isInfinite(n)) {
      return new SketchBounds(new Bounds(Math.min(n, 0x1p64), n, n), 0);
    }
    double seen = 0;
    double information = 0;
    double y = rate;
    for (int u = 1; u < likelihood.seen.length; u++) {
      y *= 0.5;
      if (likelihood.seen[u] != 0) {
        double h = y / PortableMath.expm1(y);
        seen += likelihood.seen[u];
        // The observed Fisher information: -rate^2 times the log-likelihood's second derivative.
        information += likelihood.seen[u] * h * (h + y);
      }
    }
    double estimate = estimate(sketch, rate);
    double hidden = n - seen;
    // The inverse information, less the Poisson model's own variance n. It is at least that of a
    // Poisson count of the hidden values.
    double variance = Math.max(n * n / information - n, hidden);
    Bounds bounds;
    if (variance > LARGEST_DISCRETE_VARIANCE) {
      // A log-normal interval: by the delta method, log(n) has the variance over n^2.
      double spread = StrictMath.exp(confidence.deviations * Math.sqrt(variance) / n);
      bounds = Bounds.around(Math.max(estimate / spread, seen), estimate, estimate * spread);
    } else if (hidden > 0) {
      bounds = withHidden(seen, estimate, hiddenWeights(hidden, variance), variance, confidence);
    } else {
      bounds = Bounds.around(seen, estimate, seen);
    }
    return new SketchBounds(bounds, 1 / information);
  }

  /** The chances of 0, 1 and so on hidden values, up to a factor: a negative binomial count. */
  private static double[] hiddenWeights(double mean, double variance) {
    double success = mean / variance;
    double[] weights = new double[32];
    weights[0] = 1;
    double total = 1;
    int last = 0;
    while (last < MOST_HIDDEN && (last < mean || weights[last] > 1e-17 * total)) {
      if (last + 1 == weights.length) {
        weights = Arrays.copyOf(weights, 2 * weights.length);
      }
      // The ratio of a negative binomial's successive chances, with this mean and variance.
      weights[last + 1] = weights[last] * (last * (1 - success) + mean * success) / (last + 1);
      last++;
      total += weights[last];
    }
    return Arrays.copyOf(weights, last + 1);
  }

  /** The values that were seen, plus the shortest likely range of hidden ones. */
  private static Bounds withHidden(
      double seen, double estimate, double[] weights, double variance, Confidence confidence) {
    int last = weights.length - 1;
    int low = 0;
    double total = 0;
    for (int count = 0; count <= last; count++) {
      total += weights[count];
      low = weights[count] > weights[low] ? count : low;
    }
    // A highest-density interval: from the mode, add the likelier neighbour until it covers.
    int high = low;
    double covered = weights[low];
    double target = confidence.level * total;
    while (covered < target && (low > 0 || high < last)) {
      boolean upwards = low == 0 || (high < last && weights[high + 1] >= weights[low - 1]);
      double following = upwards ? weights[high + 1] : weights[low - 1];
      // Whole steps overshoot, so stop just short where that is nearer to the confidence asked.
      if (variance > 2 && target - covered < Math.min(following / 2, 0.15 * (total - target))) {
        break;
      }
      covered += following;
      if (upwards) {
        high++;
      } else {
        low--;
      }
    }
    return Bounds.around(seen + low, estimate, seen + high);
  }
}
