package ullspark.sets;

import ullspark.sketch.MlEstimator;

/**
 * Functions for hot loops, from exactly rounded operations. Math's results depend on the JDK, and
 * StrictMath's are slow native calls before JDK 21.
 */
final strictfp class PortableMath {
  static final double LN2 = 0.6931471805599453;

  private static final int FRACTION_BITS = 52;
  private static final long ROOT_OF_HALF = Double.doubleToRawLongBits(StrictMath.sqrt(0.5));

  private PortableMath() {}

  /** exp(y) - 1 for a finite y from 0 up, bit for bit as cells.pyx has it. */
  static double expm1(double y) {
    int halvings = 0;
    double small = y;
    for (; small > 1.0 / 64; small *= 0.5) {
      halvings++;
    }
    double grown = MlEstimator.smallExpm1(small);
    // The doubling formula: expm1(2y) = expm1(y) * (expm1(y) + 2).
    for (; halvings > 0; halvings--) {
      grown *= grown + 2;
    }
    return grown;
  }

  /** With x = 2^k f and f near 1, log(f) is 2 atanh((f - 1) / (f + 1)), whose series is short. */
  static double log(double x) {
    if (!(x >= Double.MIN_NORMAL && x <= Double.MAX_VALUE)) {
      return StrictMath.log(x);
    }
    long bits = Double.doubleToRawLongBits(x);
    long exponent = (bits - ROOT_OF_HALF) >> FRACTION_BITS;
    double fraction = Double.longBitsToDouble(bits - (exponent << FRACTION_BITS));
    double ratio = (fraction - 1) / (fraction + 1);
    double square = ratio * ratio;
    double fourth = square * square;
    // Horner's rule on alternate terms, in two sums that the CPU can work out side by side.
    double first = 2.0 / 11 + fourth * (2.0 / 15 + fourth * (2.0 / 19));
    double second = 2.0 / 13 + fourth * (2.0 / 17 + fourth * (2.0 / 21));
    first = 2.0 / 3 + fourth * (2.0 / 7 + fourth * first);
    second = 2.0 / 5 + fourth * (2.0 / 9 + fourth * second);
    return (int) exponent * LN2 + (2 * ratio + ratio * (square * first + fourth * second));
  }
}
