package ullspark.sets;

import static ullspark.sets.JointLikelihood.BOTH;
import static ullspark.sets.JointLikelihood.ONLY_LEFT;
import static ullspark.sets.JointLikelihood.ONLY_RIGHT;

import ullspark.sketch.Likelihood;
import ullspark.sketch.Tokens;

/**
 * How two sketches overlap: by their tokens if both are compact, else by joint likelihood. It
 * follows overlap_estimate.pyx.
 */
final strictfp class OverlapEstimate {
  /** The estimates of only left, only right and both. */
  final double[] parts = new double[3];

  // These two are for registers that are neither empty nor saturated. Their sides may be swapped.
  JointLikelihood joint;
  double[] rates;

  OverlapEstimate(Input left, Input right) {
    if (left.compact && right.compact) {
      fitTokens(left, right);
    } else {
      fitRegisters(left, right);
    }
  }

  private void fitTokens(Input left, Input right) {
    parts[BOTH] = sharedTokens(left, right);
    parts[ONLY_LEFT] = left.tokens - parts[BOTH];
    parts[ONLY_RIGHT] = right.tokens - parts[BOTH];
    if (left.tokens + right.tokens <= Tokens.EXACT_UP_TO) {
      return;
    }
    // Inclusion-exclusion, on estimates that each allow for values that share a token.
    JointLikelihood tokens = JointLikelihood.ofTokens(left, right);
    double a = tokens.tokenEstimate(true, false);
    double b = tokens.tokenEstimate(false, true);
    double both = Math.max(a + b - tokens.tokenEstimate(true, true), 0);
    parts[ONLY_LEFT] = corrected(parts[ONLY_LEFT], a - both);
    parts[ONLY_RIGHT] = corrected(parts[ONLY_RIGHT], b - both);
    parts[BOTH] = corrected(parts[BOTH], both);
  }

  /** Moves a count of tokens towards an estimate by whole values, so a small one stays exact. */
  static double corrected(double count, double estimate) {
    return count + (long) (Math.max(estimate, 0) - count);
  }

  private static int sharedTokens(Input left, Input right) {
    int shared = 0;
    for (int i = 0, j = 0; i < left.tokens && j < right.tokens; ) {
      long a = left.tokenOrEnd(i);
      long b = right.tokenOrEnd(j);
      // Sign bits, because the outcome of a comparison here is a coin toss.
      int inLeft = (int) ((a - b - 1) >>> 63);
      int inRight = (int) ((b - a - 1) >>> 63);
      shared += inLeft & inRight;
      i += inLeft;
      j += inRight;
    }
    return shared;
  }

  private void fitRegisters(Input left, Input right) {
    int p = Math.min(left.p, right.p);
    byte[] a = left.registers(p);
    byte[] b = right.registers(p);
    // One order for either order of the arguments, so that swapping them swaps the result exactly.
    boolean swapped = ByteOrdering.compare(a, b) > 0;
    rates = swapped ? findRates(b, a, p) : findRates(a, b, p);
    double m = 1 << p;
    // The paper's first-order bias correction for one sketch, applied to each part.
    parts[swapped ? ONLY_RIGHT : ONLY_LEFT] = m * rates[ONLY_LEFT] / Likelihood.biasFactor(m);
    parts[swapped ? ONLY_LEFT : ONLY_RIGHT] = m * rates[ONLY_RIGHT] / Likelihood.biasFactor(m);
    parts[BOTH] = m * rates[BOTH] / Likelihood.biasFactor(m);
  }

  private double[] findRates(byte[] left, byte[] right, int p) {
    RegisterPairs pairs = new RegisterPairs(left, right);
    Likelihood ofLeft = Likelihood.ofRegisters(pairs.histogram(true, false), p);
    Likelihood ofRight = Likelihood.ofRegisters(pairs.histogram(false, true), p);
    double a = ofLeft.bestRate();
    double b = ofRight.bestRate();
    double smaller = Math.min(a, b);
    if (smaller == 0 || Double.isInfinite(Math.max(a, b))) {
      // An empty sketch shares nothing, and a saturated one holds everything.
      return new double[] {a > b ? a : 0, b > a ? b : 0, smaller};
    }
    Likelihood ofUnion = Likelihood.ofRegisters(pairs.histogram(true, true), p);
    joint = new JointLikelihood();
    joint.unseen[ONLY_LEFT] = ofLeft.unseen;
    joint.unseen[ONLY_RIGHT] = ofRight.unseen;
    // Inclusion-exclusion over the update values that the left or the right has not seen.
    joint.unseen[BOTH] = ofLeft.unseen + ofRight.unseen - ofUnion.unseen;
    joint.addRegisters(pairs, p);
    if (ByteOrdering.compare(left, right) == 0) {
      return new double[] {0, 0, smaller};
    }
    // Start at inclusion-exclusion, kept off the boundary.
    double both = Math.min(Math.max(a + b - ofUnion.bestRate(), 0.01 * smaller), 0.99 * smaller);
    return Climb.overAllRates(joint, new double[] {a - both, b - both, both}).rates;
  }
}
