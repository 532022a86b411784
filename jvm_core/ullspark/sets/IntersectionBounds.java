package ullspark.sets;

import static ullspark.sets.JointLikelihood.BOTH;
import static ullspark.sets.JointLikelihood.ONLY_LEFT;
import static ullspark.sets.JointLikelihood.ONLY_RIGHT;

import ullspark.sketch.Tokens;

/**
 * The profile-likelihood interval for the number of values that two sketches share: each count that
 * a likelihood-ratio test would accept. overlap_bounds.pyx has the reasoning.
 */
public final strictfp class IntersectionBounds {
  private static final int MOST_REFINEMENTS = 40;

  private final JointLikelihood joint;
  private final double registers;
  private final double deviationsAtBound;

  /** The greatest log-likelihood, with the events that are assumed for the bound in hand. */
  private double peak;

  /** A rate of shared values, with the other two at their best for it. */
  private static final class Point {
    final double[] rates;
    final double count;

    /** The square root of the likelihood-ratio statistic. */
    final double deviations;

    Point(double[] rates, double count, double deviations) {
      this.rates = rates;
      this.count = count;
      this.deviations = deviations;
    }
  }

  private IntersectionBounds(JointLikelihood joint, double registers, Confidence confidence) {
    this.joint = joint;
    this.registers = registers;
    this.deviationsAtBound = confidence.deviations;
  }

  public static Bounds of(byte[] left, byte[] right, Confidence confidence) {
    return measure(Input.open(left), Input.open(right), confidence);
  }

  private static Bounds measure(Input left, Input right, Confidence confidence) {
    OverlapEstimate fit = new OverlapEstimate(left, right);
    double both = fit.parts[BOTH];
    double smaller = both + Math.min(fit.parts[ONLY_LEFT], fit.parts[ONLY_RIGHT]);
    if (smaller == 0 || Double.isInfinite(both)) {
      return new Bounds(0, both, both);
    }
    if (Double.isInfinite(Math.max(fit.parts[ONLY_LEFT], fit.parts[ONLY_RIGHT]))) {
      // A saturated sketch says nothing, so anything up to the whole of the other may be shared.
      Input other = Double.isInfinite(fit.parts[ONLY_RIGHT]) ? left : right;
      return Bounds.around(0, both, measure(other, other, confidence).upper);
    }
    boolean byTokens = left.compact && right.compact;
    double registers = 1 << (byTokens ? Tokens.INDEX_BITS : Math.min(left.p, right.p));
    double[] start = new double[3];
    for (int i = 0; i < 3; i++) {
      double rate = byTokens ? fit.parts[i] / registers : fit.rates[i];
      start[i] = Math.max(rate, 1e-3 * smaller / registers);
    }
    JointLikelihood joint = byTokens ? JointLikelihood.ofTokens(left, right) : fit.joint;
    IntersectionBounds search = new IntersectionBounds(joint, registers, confidence);
    // Counts are whole, so each bound is widened by a half before it is rounded inwards. The upper
    // one has that half already, from its assumed event.
    return Bounds.around(
        Math.floor(search.lower(start) + 0.5), both, Math.floor(search.upper(start)));
  }

  // A continuity correction, since the test alone covers too seldom where few registers bear on it.
  // The lower bound assumes half an event more on each side alone, and the upper half a shared one.

  private double lower(double[] start) {
    assume(0.5, 0);
    return walk(start, -1);
  }

  private double upper(double[] start) {
    assume(0, 0.5);
    return walk(start, 1);
  }

  private void assume(double onEachSide, double shared) {
    joint.assumed[ONLY_LEFT] = onEachSide;
    joint.assumed[ONLY_RIGHT] = onEachSide;
    joint.assumed[BOTH] = shared;
  }

  /** Walks from the peak in growing steps until the test refuses a count. */
  private double walk(double[] start, int direction) {
    Expansion top = Climb.overAllRates(joint, start);
    peak = top.value;
    Point inside = new Point(top.rates, registers * top.rates[BOTH], 0);
    // The walk ends at these rates, beyond which the count that they imply no longer changes.
    double most = 1e3 * (start[ONLY_LEFT] + start[ONLY_RIGHT] + start[BOTH]) + 16;
    double least = 1e-12 / registers;
    // The first step in log(rate): twice a full sketch's relative error, or a Poisson count's if
    // that is more.
    double step = Math.min(2 / Math.sqrt(Math.min(registers, inside.count + 1)), 1);
    while (least < inside.rates[BOTH]
        && inside.rates[BOTH] < most
        && (direction > 0 || inside.count >= 0.5)) {
      Point next = scaled(inside, StrictMath.exp(direction * step));
      if (next.deviations > deviationsAtBound) {
        return countBetween(inside, next);
      }
      inside = next;
      step = Math.min(2 * step, 3);
    }
    return inside.count;
  }

  /** The count at the bound between two points, by false position in the rate's logarithm. */
  private double countBetween(Point accepted, Point refused) {
    Point inside = accepted;
    Point outside = refused;
    for (int i = 0; i < MOST_REFINEMENTS; i++) {
      if (Math.abs(outside.count - inside.count) < 0.01) {
        break;
      }
      double share =
          (deviationsAtBound - inside.deviations) / (outside.deviations - inside.deviations);
      // Away from the ends, so that a sharp bend cannot stall the search.
      share = Math.min(Math.max(share, 0.1), 0.9);
      Point next = scaled(inside, StrictMath.pow(outside.rates[BOTH] / inside.rates[BOTH], share));
      if (Math.abs(next.deviations - deviationsAtBound) < 1e-3 * deviationsAtBound) {
        return next.count;
      }
      if (next.deviations < deviationsAtBound) {
        inside = next;
      } else {
        outside = next;
      }
    }
    return inside.count;
  }

  /**
   * Multiplies the rate of shared values by the factor, and turns the profile likelihood of that
   * rate into the likelihood of a count, by the saddle-point approximation.
   */
  private Point scaled(Point from, double factor) {
    double rate = from.rates[BOTH] * factor;
    Expansion at = Climb.holdingBoth(joint, from.rates, rate);
    double mean = registers * rate;
    // The count to expect, given this Poisson mean and the sketches.
    double count = Math.max(mean + rate * at.gradient[BOTH], 0);
    double value = at.value + mean - count;
    if (count > 0) {
      value += count * PortableMath.log(count / mean);
    }
    // The likelihood-ratio statistic, whose root is in standard deviations (Wilks' theorem).
    return new Point(at.rates, count, Math.sqrt(2 * Math.max(peak - value, 0)));
  }
}
