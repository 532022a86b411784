package ullspark.sets;

import static ullspark.sets.JointLikelihood.BOTH;
import static ullspark.sets.JointLikelihood.ONLY_LEFT;
import static ullspark.sets.JointLikelihood.ONLY_RIGHT;

/**
 * A log-likelihood of three rates, to second order around one point, as a sum of terms. It follows
 * joint_likelihood.pyx.
 */
final strictfp class Expansion {
  final double[] rates;
  double value;
  final double[] gradient = new double[3];

  /** Minus the Hessian, row by row. Only its lower triangle is filled. */
  private final double[] curvature = new double[9];

  Expansion(double[] rates) {
    this.rates = rates;
  }

  double curvature(int row, int column) {
    return curvature[3 * row + column];
  }

  private void bend(int row, int column, double amount) {
    curvature[3 * row + column] += amount;
  }

  /**
   * Adds -unseen * rate for the update values that a rate has missed, and assumed * log(rate) for
   * the made-up events that it alone explains: the terms of a Poisson log-likelihood.
   */
  void addOwnTerms(int rate, double unseen, double assumed) {
    value -= unseen * rates[rate];
    gradient[rate] -= unseen;
    if (assumed != 0) {
      value += assumed * PortableMath.log(rates[rate]);
      gradient[rate] += assumed / rates[rate];
      bend(rate, rate, assumed / (rates[rate] * rates[rate]));
    }
  }

  /**
   * Adds count * log(hit), where hit is the chance of a hit by either rate. The two rates may be
   * the same one, and {@code chance} is that of the update value.
   */
  void addHit(double count, double hit, double chance, int rate, int otherRate) {
    if (count == 0) {
      return;
    }
    // The derivatives of log(1 - exp(-chance * rate)): the first, and minus the second.
    double slope = count * chance * (1 - hit) / hit;
    double bend = slope * chance / hit;
    value += count * PortableMath.log(hit);
    gradient[rate] += slope;
    bend(rate, rate, bend);
    if (otherRate != rate) {
      gradient[otherRate] += slope;
      bend(otherRate, otherRate, bend);
      bend(otherRate, rate, bend);
    }
  }

  /** Adds update values that both sketches have seen: by a shared value, or by one on each side. */
  void addBothSeen(double count, double[] hit, double chance) {
    if (count == 0) {
      return;
    }
    double leftHit = hit[ONLY_LEFT];
    double rightHit = hit[ONLY_RIGHT];
    double miss = 1 - hit[BOTH];
    double either = hit[BOTH] + miss * leftHit * rightHit;
    // The chain rule on log(either), where either is the chance that both sketches see it.
    double left = miss * (1 - leftHit) * rightHit / either;
    double right = miss * (1 - rightHit) * leftHit / either;
    double both = (1 - either) / either;
    double weight = count * chance * chance;
    value += count * PortableMath.log(either);
    gradient[ONLY_LEFT] += count * chance * left;
    gradient[ONLY_RIGHT] += count * chance * right;
    gradient[BOTH] += count * chance * both;
    bend(ONLY_LEFT, ONLY_LEFT, weight * left * (1 + left));
    bend(ONLY_RIGHT, ONLY_RIGHT, weight * right * (1 + right));
    bend(BOTH, BOTH, weight * both * (1 + both));
    bend(BOTH, ONLY_LEFT, weight * left * (1 + both));
    bend(BOTH, ONLY_RIGHT, weight * right * (1 + both));
    double allMiss = miss * (1 - leftHit) * (1 - rightHit);
    bend(ONLY_RIGHT, ONLY_LEFT, weight * (left * right - allMiss / either));
  }
}
