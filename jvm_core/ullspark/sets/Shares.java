package ullspark.sets;

import static ullspark.sets.Crowding.LEVELS;
import static ullspark.sets.Crowding.MOST_COPIES;

/**
 * A result's size and bounds, as a share of a set whose size is known: the anchor. That is an input
 * which holds the whole result, or else the union. shares.pyx has the reasoning.
 */
final strictfp class Shares {
  /** Inclusion-exclusion leaves a share of 0 or 1 off by about this much. */
  private static final double ROUNDING = 1e-9;

  /**
   * Where the bias is large, the interval can miss on one side only, which takes fewer standard
   * deviations: at 95%, 1.64 in the place of 1.96. This is about their ratio.
   */
  private static final double ONE_SIDED = 0.85;

  private final SketchBounds union;
  private final Confidence confidence;

  /** Null if the union is saturated. */
  private final Cells cells;

  private final Crowding crowding;

  private static final class Share {
    /** The anchor's share of the union. */
    double base;

    /** Of the anchor. */
    double share;

    /** Its derivative by the logarithm of the union's size. */
    double slope;

    // As in Measured, but as shares of the anchor.
    double entries;
    double exits;

    /** From the cells' influences. */
    double variance;

    /**
     * The share's covariance with the logarithm of the anchor's estimate, over the variance of that
     * logarithm.
     */
    double withAnchor;
  }

  Shares(Input[] inputs, Input merged, SketchBounds union, Confidence confidence) {
    this.union = union;
    this.confidence = confidence;
    double size = union.bounds.estimate;
    cells = Double.isInfinite(size) ? null : Cells.read(inputs, merged);
    crowding = cells == null ? null : Crowding.ofCells(cells.countByLevel(), size, merged.p);
  }

  /** For a yes or no, as a share of the union. */
  Bounds ofUnion(Question question) {
    if (noCellCounts()) {
      return unknownPartOf(union);
    }
    Runs runs = new Runs(cells, crowding, question);
    Share found = shareOf(runs.measured, Measured.WHOLE);
    for (int cell = 0; cell < cells.count; cell++) {
      found.variance += cells.repeats(cell) * runs.influences[cell] * runs.influences[cell];
    }
    return bound(found, union);
  }

  /** For a yes or no, as a share of the input that has this bit and this size. */
  Bounds ofInput(Question question, int bit, SketchBounds anchor) {
    if (noCellCounts()) {
      return unknownPartOf(anchor);
    }
    Runs anchored = new Runs(cells, crowding, new Question.InInput(question.inputs, bit));
    double base = anchored.measured.share;
    if (base <= ROUNDING) {
      return unknownPartOf(anchor);
    }
    Runs runs = new Runs(cells, crowding, question);
    Share found = shareOf(runs.measured, anchored.measured);
    double[] scores = new double[LEVELS];
    for (int level = 0; level < LEVELS; level++) {
      double rate = crowding.rates[level];
      // The mean of a zero-truncated Poisson count: the values in a cell of the union.
      scores[level] = rate * (1 + 1 / PortableMath.expm1(rate));
    }
    for (int cell = 0; cell < cells.count; cell++) {
      // The delta method for a ratio: the result's influence, less the share of the anchor's.
      double influence = runs.influences[cell] - found.share * anchored.influences[cell];
      double total = cells.repeats(cell) * influence;
      found.variance += total * influence;
      found.withAnchor += cells.isIn(cell, bit) ? total * scores[cells.levels[cell]] : 0;
    }
    found.variance /= base * base;
    found.withAnchor /= base;
    return bound(found, anchor);
  }

  /** For each count from 1 to {@code most}, from one pass over the ring. */
  Bounds[] ofEveryCount(int inputs, int most) {
    EveryCount counts = noCellCounts() ? null : new EveryCount(cells, crowding, inputs);
    Bounds[] bounds = new Bounds[most];
    for (int count = 1; count <= most; count++) {
      if (counts == null) {
        bounds[count - 1] = unknownPartOf(union);
      } else {
        Share found = shareOf(counts.measured[count], Measured.WHOLE);
        found.variance = counts.variances[count];
        bounds[count - 1] = bound(found, union);
      }
    }
    return bounds;
  }

  private boolean noCellCounts() {
    return cells == null || crowding.allCopies == 0;
  }

  /** The cells say nothing: the anchor is all but absent from them, or the union is saturated. */
  private static Bounds unknownPartOf(SketchBounds anchor) {
    return new Bounds(0, anchor.bounds.estimate / 2, anchor.bounds.upper);
  }

  private static Share shareOf(Measured result, Measured anchor) {
    Share found = new Share();
    found.base = anchor.share;
    found.share = result.share / found.base;
    if (found.share < ROUNDING) {
      found.share = 0;
    } else if (found.share > 1 - ROUNDING) {
      found.share = 1;
    }
    // The quotient rule.
    found.slope = (result.slope - found.share * anchor.slope) / found.base;
    // Runs that enter the result and the anchor in proportion leave the share as it is.
    double net = result.entries - found.share * anchor.entries;
    found.entries = Math.max(net, 0) / found.base;
    found.exits = (result.exits + Math.max(-net, 0)) / found.base;
    return found;
  }

  private Bounds bound(Share found, SketchBounds anchor) {
    double n = anchor.bounds.estimate;
    double estimate = n * found.share;
    // The delta method for n * share, over n^2: the cells' variance, that of the union's estimate,
    // that of the anchor's, and twice the anchor's covariance with the share.
    double covariance = found.slope * n / union.bounds.estimate + found.withAnchor;
    double variance = found.variance + found.slope * found.slope * union.variance;
    variance += anchor.variance * found.share * (found.share + 2 * covariance);
    // A result may show in no cell, and then its measured variance is 0. So the half-width is at
    // least deviations^2 times the other values that one cell stands for, as in the score interval
    // of a Poisson count of 0.
    double step = n * crowding.weights[0] * MOST_COPIES / crowding.allCopies / found.base - 1;
    step = confidence.deviations * Math.max(step, 0);
    // A normal interval. The Poisson model's own variance, which is the estimate, is taken out.
    double half =
        confidence.deviations * Math.sqrt(Math.max(n * n * variance - estimate, 0) + step * step);
    // How far the crowds that the weights do not cancel may have moved the estimate, each way.
    double tooHigh = n * (crowding.overcount * found.entries + crowding.undercount * found.exits);
    double tooLow = n * (crowding.undercount * found.entries + crowding.overcount * found.exits);
    double downwards = Math.max(half, tooHigh + ONE_SIDED * half);
    double upwards = Math.max(half, tooLow + ONE_SIDED * half);
    // Two values that collide can both leave their class, so the count may be short by 2 at once.
    if (half > 1) {
      upwards = Math.max(upwards, 2);
    }
    double lower = Math.max(Math.floor(estimate - downwards + 0.5), 0);
    double upper = Math.min(Math.floor(estimate + upwards + 0.5), anchor.bounds.upper);
    return Bounds.around(lower, estimate, upper);
  }
}
