package ullspark.sets;

import ullspark.sketch.Likelihood;
import ullspark.sketch.Tokens;

/**
 * The likelihood of two sketches under three Poisson rates: only left, only right, and both. It
 * extends the paper's Poisson model, in which update values are seen independently, to two
 * sketches. joint_likelihood.pyx has the reasoning.
 */
final strictfp class JointLikelihood {
  // The three rates, in values per register. The first two also name the sides.
  static final int ONLY_LEFT = 0;
  static final int ONLY_RIGHT = 1;
  static final int BOTH = 2;

  // What the other sketch says of an update value that one sketch has seen.
  private static final int NOT_SEEN = 0;
  private static final int SEEN = 1;
  private static final int UNKNOWN = 2;

  /** For each rate, the chance mass of the update values that it cannot have hit. */
  final double[] unseen = new double[3];

  /** For each rate, made-up events that it alone explains. */
  final double[] assumed = new double[3];

  /** Counts by side, by what the other side says, and by update value. */
  private final int[][][] seen = {
    {new int[64], new int[64], new int[64]}, {new int[64], new int[64], new int[64]}
  };

  private int lowest = 64;
  private int highest;

  /** From two compact sketches, which leave nothing unknown. */
  static JointLikelihood ofTokens(Input left, Input right) {
    JointLikelihood joint = new JointLikelihood();
    for (int i = 0, j = 0; i < left.tokens || j < right.tokens; ) {
      long a = left.tokenOrEnd(i);
      long b = right.tokenOrEnd(j);
      int update = Likelihood.updateValue((int) Math.min(a, b));
      int verdict = a == b ? SEEN : NOT_SEEN;
      int inLeft = a <= b ? 1 : 0;
      int inRight = b <= a ? 1 : 0;
      joint.see(ONLY_LEFT, verdict, update, inLeft);
      joint.see(ONLY_RIGHT, verdict, update, inRight);
      i += inLeft;
      j += inRight;
    }
    joint.unseen[BOTH] = joint.less(1 << Tokens.INDEX_BITS, joint.seen[ONLY_LEFT][SEEN]);
    for (int side = 0; side < 2; side++) {
      joint.unseen[side] = joint.less(joint.unseen[BOTH], joint.seen[side][NOT_SEEN]);
    }
    return joint;
  }

  /** Takes from a mass the chance 2^-u of each update value u that was seen. */
  private double less(double mass, int[] byUpdate) {
    double rest = mass;
    for (int update = 1; update <= highest; update++) {
      rest -= Math.scalb((double) byUpdate[update], -update);
    }
    return rest;
  }

  /** Of tokens: the estimate of the left side's values, the right side's, or their union's. */
  double tokenEstimate(boolean withLeft, boolean withRight) {
    double[] byUpdate = new double[64];
    for (int update = 1; update <= highest; update++) {
      byUpdate[update] = seen[ONLY_LEFT][SEEN][update];
      byUpdate[update] += withLeft ? seen[ONLY_LEFT][NOT_SEEN][update] : 0;
      byUpdate[update] += withRight ? seen[ONLY_RIGHT][NOT_SEEN][update] : 0;
    }
    return (1 << Tokens.INDEX_BITS) * Likelihood.ofTokens(byUpdate).bestRate();
  }

  /** Adds the update values that the registers have seen. */
  void addRegisters(RegisterPairs pairs, int p) {
    for (int kind = 0; kind < pairs.kinds; kind++) {
      addRegister(ONLY_LEFT, pairs.left(kind), pairs.right(kind), pairs.count(kind), p);
      addRegister(ONLY_RIGHT, pairs.right(kind), pairs.left(kind), pairs.count(kind), p);
    }
  }

  private void addRegister(int side, int own, int other, int count, int p) {
    int gap = (other >> 2) - (own >> 2);
    for (int below = 0; below < 3; below++) {
      if (own != 0 && verdict(below, own & 3) == SEEN) {
        // The last update value is as likely as the one before it.
        int update = Math.min((own >> 2) - p + 2 - below, 64 - p);
        see(side, verdict(gap + below, other & 3), update, count);
      }
    }
  }

  /** What a register says of the update value this many levels below its top. */
  private static int verdict(int below, int flags) {
    if (below < 0) {
      return NOT_SEEN;
    }
    return below > 2 ? UNKNOWN : ((4 | flags) >> (2 - below)) & SEEN;
  }

  private void see(int side, int verdict, int update, int count) {
    seen[side][verdict][update] += count;
    lowest = Math.min(lowest, update);
    highest = Math.max(highest, update);
  }

  /**
   * The log-likelihood to second order. It goes down the update values: each is twice as likely as
   * the one above, so its chance of a hit is that of two tries at that one.
   */
  Expansion expand(double[] rates) {
    Expansion at = new Expansion(rates);
    double chance = Math.scalb(1.0, -highest);
    double[] hit = new double[3];
    for (int rate = 0; rate < 3; rate++) {
      at.addOwnTerms(rate, unseen[rate], assumed[rate]);
      hit[rate] = chanceOfAny(rates[rate] * chance);
    }
    for (int update = highest; update >= lowest; update--) {
      for (int side = 0; side < 2; side++) {
        double anyHit = hit[side] + hit[BOTH] * (1 - hit[side]);
        at.addHit(seen[side][NOT_SEEN][update], hit[side], chance, side, side);
        at.addHit(seen[side][UNKNOWN][update], anyHit, chance, side, BOTH);
      }
      at.addBothSeen(seen[ONLY_LEFT][SEEN][update], hit, chance);
      chance *= 2;
      for (int rate = 0; rate < 3; rate++) {
        hit[rate] = inTwoTries(hit[rate]);
      }
    }
    return at;
  }

  /** The chance that a Poisson count is not 0: 1 - exp(-mean), which rounds to 1 from 40 on. */
  private static double chanceOfAny(double mean) {
    double grown = PortableMath.expm1(Math.min(mean, 40));
    return grown / (1 + grown);
  }

  /** 1 - (1 - hit)^2, in the form that loses fewer digits on each side of a half. */
  private static double inTwoTries(double hit) {
    return hit < 0.5 ? 2 * hit - hit * hit : 1 - (1 - hit) * (1 - hit);
  }
}
