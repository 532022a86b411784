package ullspark.sets;

import static ullspark.sets.JointLikelihood.BOTH;
import static ullspark.sets.JointLikelihood.ONLY_LEFT;
import static ullspark.sets.JointLikelihood.ONLY_RIGHT;

/**
 * Maximises a joint likelihood by Newton's method, never past zero, halving steps that fail. It
 * follows joint_likelihood.pyx.
 */
final strictfp class Climb {
  private static final int MOST_STEPS = 100;

  private final JointLikelihood joint;
  private final boolean holdsBoth;
  private final boolean[] free = new boolean[3];
  private final double[] step = new double[3];
  private final double[][] factor = {new double[1], new double[2], new double[3]};
  private Expansion at;

  private Climb(JointLikelihood joint, double[] rates, boolean holdsBoth) {
    this.joint = joint;
    this.holdsBoth = holdsBoth;
    this.at = joint.expand(rates);
  }

  /** The maximum over all three rates, starting from positive ones. */
  static Expansion overAllRates(JointLikelihood joint, double[] rates) {
    return new Climb(joint, rates, false).toTop();
  }

  /** The profile likelihood: the maximum with the rate of shared values held at {@code both}. */
  static Expansion holdingBoth(JointLikelihood joint, double[] rates, double both) {
    return new Climb(joint, new double[] {rates[ONLY_LEFT], rates[ONLY_RIGHT], both}, true).toTop();
  }

  private Expansion toTop() {
    for (int steps = 0; steps < MOST_STEPS && chooseStep(); steps++) {
      // Newton's decrement, squared: twice the rise that the quadratic model expects.
      double gain = 0;
      for (int i = 0; i < 3; i++) {
        gain += at.gradient[i] * step[i];
      }
      boolean moved = takeStep();
      if (!moved || gain < 1e-8) {
        break;
      }
    }
    return at;
  }

  /** The active-set method: an uphill step in which no rate that is at zero falls. */
  private boolean chooseStep() {
    for (int i = 0; i < 3; i++) {
      free[i] = at.rates[i] > 0 || at.gradient[i] > 0;
    }
    free[BOTH] &= !holdsBoth;
    double damping = 1e-9;
    while (damping < 1e9) {
      if (!solve(damping)) {
        damping *= 10;
        continue;
      }
      int pressed = 0;
      while (pressed < 3 && !(at.rates[pressed] == 0 && step[pressed] < 0)) {
        pressed++;
      }
      if (pressed == 3) {
        return true;
      }
      free[pressed] = false;
    }
    return false;
  }

  /** Newton's step in the free rates, by Cholesky. False if the likelihood is not concave here. */
  private boolean solve(double damping) {
    for (int i = 0; i < 3; i++) {
      for (int j = 0; j <= i; j++) {
        double rest = dampedCurvature(i, j, damping);
        for (int k = 0; k < j; k++) {
          rest -= factor[i][k] * factor[j][k];
        }
        if (i == j && !(rest > 0)) {
          return false;
        }
        factor[i][j] = i == j ? Math.sqrt(rest) : rest / factor[j][j];
      }
      step[i] = free[i] ? at.gradient[i] : 0;
      for (int k = 0; k < i; k++) {
        step[i] -= factor[i][k] * step[k];
      }
      step[i] /= factor[i][i];
    }
    for (int i = 2; i >= 0; i--) {
      for (int k = i + 1; k < 3; k++) {
        step[i] -= factor[k][i] * step[k];
      }
      step[i] /= factor[i][i];
    }
    return true;
  }

  /** Levenberg-Marquardt damping keeps the step finite where the likelihood is flat. */
  private double dampedCurvature(int i, int j, double damping) {
    if (!free[i] || !free[j]) {
      return i == j ? 1 : 0;
    }
    if (i != j) {
      return at.curvature(i, j);
    }
    double smallerSide = at.rates[BOTH] + Math.min(at.rates[ONLY_LEFT], at.rates[ONLY_RIGHT]);
    return at.curvature(i, i) + damping * joint.unseen[i] / (at.rates[i] + smallerSide);
  }

  /** A backtracking line search. False if no part of the step leads uphill. */
  private boolean takeStep() {
    double length = 1;
    for (int i = 0; i < 3; i++) {
      length = Math.min(length, lengthToZero(i));
    }
    do {
      double[] moved = new double[3];
      for (int i = 0; i < 3; i++) {
        moved[i] = length >= lengthToZero(i) ? 0 : Math.max(at.rates[i] + length * step[i], 0);
      }
      Expansion trial = joint.expand(moved);
      // The slack is the rounding error of the sum. An impossible point gives -inf or NaN.
      if (trial.value >= at.value - 1e-14 * Math.abs(at.value)) {
        at = trial;
        return true;
      }
      length *= 0.5;
    } while (length >= 1e-12);
    return false;
  }

  private double lengthToZero(int rate) {
    return step[rate] < 0 ? at.rates[rate] / -step[rate] : Double.POSITIVE_INFINITY;
  }
}
