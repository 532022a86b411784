package ullspark.sketch;

import java.util.stream.IntStream;

/**
 * The paper's FGRA estimator, with its range corrections. It repeats fgra_estimator.pyx operation
 * for operation, so that both engines reach the same double; that file has the reasoning.
 */
public final strictfp class FgraEstimator {
  private static final double TAU = 0.8194911375910897;
  private static final double VARIANCE = 0.6118931496978437;
  private static final double ETA0 = 4.663135422063788;
  private static final double ETA1 = 2.1378502137958524;
  private static final double ETA2 = 2.781144650979996;
  private static final double ETA3 = 0.9824082545153715;
  private static final double LN2 = 0.6931471805599453;
  private static final double[] DECAY =
      IntStream.range(0, 64).mapToDouble(u -> power(2, -TAU * u)).toArray();

  private FgraEstimator() {}

  public static double estimate(int[] counts, int p) {
    double m = 1 << p;
    if (counts[0] == m || counts[255] == m) {
      return counts[0] == m ? 0 : Double.POSITIVE_INFINITY;
    }
    double total = smallRange(counts, p) + largeRange(counts, p);
    for (int u = 3; u < 65 - p; u++) {
      total += DECAY[u] * weighted(counts, 4 * (u + p - 2));
    }
    return m * power(m / total, 1 / TAU) / (1 + (1 + TAU) / 2 * VARIANCE / m);
  }

  private static double weighted(int[] counts, int at) {
    return ETA0 * counts[at]
        + ETA1 * counts[at + 1]
        + ETA2 * counts[at + 2]
        + ETA3 * counts[at + 3];
  }

  private static double smallRange(int[] counts, int p) {
    double m = 1 << p;
    double c0 = counts[0], c4 = counts[4 * p - 4], c8 = counts[4 * p], c10 = counts[4 * p + 2];
    if (c0 + c4 + c8 + c10 == 0) {
      return 0;
    }
    double z = root(m + 3 * (c0 + c4 + c8 + c10), m - c0 - c4, 4 * c0 + 2 * c4 + 3 * c8 + c10);
    z *= z;
    z *= z;
    return c0 * sigma(z)
        + c4 * DECAY[1] * psi(z)
        + c8 * DECAY[2] * (z * (ETA0 - ETA1) + ETA1)
        + c10 * DECAY[2] * (z * (ETA2 - ETA3) + ETA3);
  }

  private static double largeRange(int[] counts, int p) {
    double m = 1 << p;
    double c0 = counts[252], c1 = counts[253], c2 = counts[254], c3 = counts[255];
    double count = c0 + c1 + c2 + c3;
    if (count == 0) {
      return 0;
    }
    double z = Math.sqrt(root(m + 3 * count, count + c2 + c3, m + 2 * c0 + c2 - c3));
    double root = Math.sqrt(z);
    double total =
        z * (1 + root) * weighted(counts, 252)
            + DECAY[1] * root * (z * (ETA0 - ETA2) + ETA2) * (c0 + c1)
            + DECAY[1] * root * (z * (ETA1 - ETA3) + ETA3) * (c2 + c3)
            + phi(root) * count;
    return total * DECAY[65 - p] / ((1 + root) * (1 + z));
  }

  private static double root(double alpha, double beta, double gamma) {
    return (Math.sqrt(beta * beta + 4 * alpha * gamma) - beta) / (2 * alpha);
  }

  private static double psi(double z) {
    return z * (z * (z * (ETA0 - ETA1 - ETA2 + ETA3) + (ETA2 - ETA3)) + (ETA1 - ETA3)) + ETA3;
  }

  private static double sigma(double z) {
    double total = 0, before = -1, power = z;
    for (int u = 0; total != before; u++) {
      before = total;
      double square = power * power;
      total += (power - square) * psi(square) / DECAY[u];
      power = square;
    }
    return total / z;
  }

  private static double phi(double z) {
    double total = 0, product = 1;
    for (int u = 2; u < 40; u++) {
      double root = Math.sqrt(z);
      product *= 1 + root;
      total += DECAY[u] * root * psi(z) / product;
      z = root;
    }
    return total;
  }

  private static double power(double base, double exponent) {
    int shift = Math.getExponent(base) + 1;
    double fraction = Math.scalb(base, -shift);
    double ratio = (fraction - 1) / (fraction + 1), series = 0, result = 1;
    for (int i = 33; i > 0; i -= 2) {
      series = series * (ratio * ratio) + 1.0 / i;
    }
    double binaryLog = exponent * (shift + 2 * ratio * series / LN2);
    double whole = Math.floor(binaryLog + 0.5), rest = (binaryLog - whole) * LN2;
    for (int i = 14; i > 0; i--) {
      result = 1 + result * (rest / i);
    }
    return Math.scalb(result, (int) whole);
  }
}
