package ullspark.sets;

import static ullspark.sets.PortableMath.LN2;

import ullspark.sketch.Likelihood;

/** Makes and estimates HyperLogLogs in hash4j's packed layout. It follows hll.pyx. */
public final strictfp class HyperLogLog {
  /** The paper's first-order bias for d=0: 3 ln(2) zeta(3, 2) / zeta(2, 2)^2. */
  private static final double ML_BIAS = 1.0101590809585392;

  public enum Estimator {
    ML,
    CORRECTED_RAW;

    public static Estimator named(String name) {
      if ("ml".equals(name)) {
        return ML;
      }
      if ("corrected_raw".equals(name)) {
        return CORRECTED_RAW;
      }
      String given = name == null ? "None" : MessageText.quoted(name);
      throw new IllegalArgumentException(
          "estimator must be one of 'ml', 'corrected_raw', got " + given);
    }
  }

  private HyperLogLog() {}

  /** An UltraLogLog sketch as a HyperLogLog of the same precision. Null stays null. */
  public static byte[] fromSketch(byte[] sketch) {
    if (sketch == null) {
      return null;
    }
    Input input = Input.open(sketch);
    return PackedHll.pack(input.registers(input.p), input.p);
  }

  /** Null gives 0, and a saturated HyperLogLog gives infinity. */
  public static double estimate(byte[] hll, Estimator estimator) {
    if (hll == null) {
      return 0;
    }
    Input unpacked = PackedHll.unpack(hll);
    int p = unpacked.p;
    int[] byRegister = Likelihood.histogram(unpacked.bytes);
    // By update value. The last is that of a saturated register.
    double[] counts = new double[66 - p];
    counts[0] = byRegister[0];
    for (int value = 1; value < counts.length; value++) {
      counts[value] = byRegister[4 * (value + p - 2)];
    }
    double m = 1 << p;
    return estimator == Estimator.ML ? maximumLikelihood(counts, m) : correctedRaw(counts, m);
  }

  /** The paper's maximum-likelihood estimator, for registers without flags (d=0). */
  private static double maximumLikelihood(double[] counts, double m) {
    int saturated = counts.length - 1;
    double[] seen = new double[64];
    double unseen = 0;
    for (int value = saturated - 1; value > 0; value--) {
      seen[value] = counts[value];
      unseen = 0.5 * (unseen + counts[value]);
    }
    seen[saturated - 1] += counts[saturated];
    return m * new Likelihood(seen, unseen + counts[0]).bestRate() / (1 + ML_BIAS / m);
  }

  /** The corrected raw estimator of Ertl (2017), with its first-order bias removed. */
  private static double correctedRaw(double[] counts, double m) {
    int saturated = counts.length - 1;
    double total = m * tau(1 - counts[saturated] / m);
    for (int value = saturated - 1; value > 0; value--) {
      total = 0.5 * (total + counts[value]);
    }
    total += m * sigma(counts[0] / m);
    // Far from both ends of the range, the relative bias is (3 ln(2) - 1) / m + O(1 / m^2).
    return m * m / (2 * LN2 * total) / (1 + (3 * LN2 - 1) / m);
  }

  /** The correction for untouched registers: x + sum over k from 1 of x^(2^k) 2^(k - 1). */
  private static double sigma(double x) {
    if (x == 1) {
      return Double.POSITIVE_INFINITY;
    }
    double total = x;
    double before = -1;
    double power = x;
    for (double weight = 1; total != before; weight *= 2) {
      before = total;
      power *= power;
      total += power * weight;
    }
    return total;
  }

  /**
   * The correction for saturated registers, which is a third of 1 - x - sum over k from 1 of (1 -
   * x^(2^-k))^2 2^-k.
   */
  private static double tau(double x) {
    if (x == 0) {
      return 0;
    }
    double total = 1 - x;
    double before = -1;
    double root = x;
    for (double weight = 0.5; total != before; weight *= 0.5) {
      before = total;
      root = Math.sqrt(root);
      total -= (1 - root) * (1 - root) * weight;
    }
    return total / 3;
  }
}
