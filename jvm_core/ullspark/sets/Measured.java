package ullspark.sets;

import static ullspark.sets.Crowding.RUN;
import static ullspark.sets.Crowding.weighted;

/** What the cells show of one class, as shares of the union. It follows runs.pyx. */
final strictfp class Measured {
  /**
   * A class's tally counts its runs of each length. At this index it counts the longest runs that
   * are in the class both with and without their last cell.
   */
  static final int STAYED = RUN;

  static final int TALLY = RUN + 1;

  /** The class of every value. */
  static final Measured WHOLE = new Measured(1, 0, 0, 0);

  final double share;

  /** Its derivative by the logarithm of the union's size. */
  final double slope;

  // The longest runs whose last cell brings them into the class, and takes them out. Both are 0
  // where the crowding is wholly undone.
  final double entries;
  final double exits;

  Measured(double share, double slope, double entries, double exits) {
    this.share = share;
    this.slope = slope;
    this.entries = entries;
    this.exits = exits;
  }

  /** From a class's tally over the rings: the weighted sum of its shares of the runs. */
  static Measured ofTally(long[] tally, Crowding crowding) {
    double[] shares = new double[RUN];
    for (int j = 0; j < RUN; j++) {
      shares[j] = tally[j] / crowding.allCopies;
    }
    return new Measured(
        weighted(crowding.weights, shares),
        weighted(crowding.slopes, shares),
        (tally[RUN - 1] - tally[STAYED]) / crowding.allCopies,
        (tally[RUN - 2] - tally[STAYED]) / crowding.allCopies);
  }
}
