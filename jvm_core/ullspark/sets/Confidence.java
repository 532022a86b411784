package ullspark.sets;

import java.io.Serializable;

/** How often bounds should hold the truth. Making one takes microseconds, so keep it for reuse. */
public final strictfp class Confidence implements Serializable {
  private static final long serialVersionUID = 1;
  private static final double ROOT_OF_TWO_PI = StrictMath.sqrt(2 * Math.PI);

  public static final Confidence DEFAULT = of(0.95);

  public final double level;

  /** The normal quantile: a normal variable is within so many standard deviations that often. */
  final double deviations;

  private Confidence(double level) {
    this.level = level;
    this.deviations = deviationsForTail((1 - level) / 2);
  }

  public static Confidence of(double level) {
    if (!(level > 0 && level < 1)) {
      throw new IllegalArgumentException(
          "confidence must be between 0 and 1, got " + MessageText.decimal(level) + " (try 0.95)");
    }
    return new Confidence(level);
  }

  /**
   * Newton's method on the logarithm of the normal tail. That is concave, so the steps fall to the
   * root from any start above it.
   */
  private static double deviationsForTail(double tail) {
    // Above the root, since the tail is at most exp(-z^2 / 2) / 2.
    double z = StrictMath.sqrt(2 * StrictMath.log(0.5 / tail));
    double step;
    do {
      double density = StrictMath.exp(-z * z / 2) / ROOT_OF_TWO_PI;
      double ratio = tailOverDensity(z, density);
      step = ratio * StrictMath.log(tail / (ratio * density));
      z -= step;
    } while (step > 1e-10);
    return Math.max(z, 0);
  }

  /** Mills' ratio: by a power series near the middle, and Laplace's continued fraction beyond. */
  private static double tailOverDensity(double z, double density) {
    double rest = 0;
    if (z < 2) {
      for (int odd = 61; odd > 0; odd -= 2) {
        rest = (1 + z * z * rest) / odd;
      }
      return 0.5 / density - z * rest;
    }
    for (int depth = 120; depth > 0; depth--) {
      rest = depth / (z + rest);
    }
    return 1 / (z + rest);
  }
}
