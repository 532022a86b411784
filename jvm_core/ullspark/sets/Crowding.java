package ullspark.sets;

import java.util.Arrays;
import ullspark.sketch.Tokens;

/**
 * How crowded the cells are, and the weights that undo it: a weighted sum over runs of 1 to RUN
 * cells is distributed nearly as one value is. It repeats cells.pyx operation for operation.
 */
final strictfp class Crowding {
  /** The most cells in a run. */
  static final int RUN = 6;

  /** A cell that has any copies hardly ever holds more values than this. */
  static final int CROWD = 24;

  static final int LEVELS = 64;
  static final int MOST_COPIES = 16;

  /** Beyond this a cell is certain to be seen, and its exponential would soon overflow. */
  private static final double MOST_RATE = 300;

  /** A level is sparse if its cells each expect fewer values than this. */
  private static final double SPARSE_RATE = 0.125;

  /** Added to a divisor, so that a ratio of tiny chances is not one of rounding errors. */
  private static final double LEAST_CHANCE = 1e-6;

  /** How many cells each level has. */
  final int[] atLevel;

  /** How many values a cell of each level expects. */
  final double[] rates = new double[LEVELS];

  /** How much a cell of each level counts: the more crowded, the less. */
  final int[] copies = new int[LEVELS];

  /** The sparse levels are alike, and so are one stratum. */
  final int[] strata = new int[LEVELS];

  /** If no cell counts this is 0, and there are no weights. */
  double allCopies;

  /** For runs of 1 to RUN cells. */
  double[] weights;

  /** The weights' derivatives by the logarithm of the union's size. */
  double[] slopes;

  /** The chances that a cell holds 0 to CROWD values. */
  double[] crowd;

  /** Their derivatives by that logarithm. */
  double[] crowdSlopes;

  // The most bias, up and down, in a class's share for each of its entries. For exits they swap.
  double overcount;
  double undercount;

  private Crowding(int[] atLevel, double size, int p) {
    this.atLevel = atLevel;
    for (int level = 0; level < LEVELS; level++) {
      // The paper's Poisson model. The last update value is as likely as the one before it.
      rates[level] = Math.min(Math.scalb(size, -p - Math.min(level, 64 - p)), MOST_RATE);
    }
  }

  /** {@code size} is the union's estimate. */
  static Crowding ofCells(int[] atLevel, double size, int p) {
    Crowding crowding = new Crowding(atLevel, size, p);
    int sparse = LEVELS;
    for (int level = 0; level < LEVELS; level++) {
      double rate = crowding.rates[level];
      // MOST_COPIES * exp(-rate / 2), rounded: a crowded cell says less about one value.
      crowding.copies[level] = (int) (MOST_COPIES / (1 + PortableMath.expm1(rate / 2)) + 0.5);
      sparse = rate < SPARSE_RATE ? Math.min(sparse, level) : sparse;
      crowding.strata[level] = Math.min(level, sparse);
    }
    crowding.weigh();
    if (crowding.allCopies > 0) {
      double[] larger = crowding.findCrowd(1.001);
      crowding.slopes = slopesBetween(crowding.weights, undo(larger));
      crowding.crowdSlopes = slopesBetween(crowding.crowd, larger);
      crowding.boundBias();
    }
    return crowding;
  }

  /** A token is a seen cell of one of 2^26 registers. All are sparse, and so count alike. */
  static Crowding ofTokens(int[] atLevel, double size) {
    Crowding crowding = new Crowding(atLevel, size, Tokens.INDEX_BITS);
    Arrays.fill(crowding.copies, 1);
    crowding.weigh();
    return crowding;
  }

  /** For each stratum, the sum of its cells' copies to this power, which is 1 or 2. */
  double[] copiesByStratum(int power) {
    double[] sums = new double[LEVELS];
    for (int level = 0; level < LEVELS; level++) {
      double once = (double) atLevel[level] * copies[level];
      sums[strata[level]] += power == 1 ? once : once * copies[level];
    }
    return sums;
  }

  /** The sum of RUN shares, each times its factor. */
  static double weighted(double[] factors, double[] shares) {
    double total = 0;
    for (int j = 0; j < RUN; j++) {
      total += factors[j] * shares[j];
    }
    return total;
  }

  private void weigh() {
    for (int level = 0; level < LEVELS; level++) {
      allCopies += (double) atLevel[level] * copies[level];
    }
    if (allCopies > 0) {
      crowd = findCrowd(1);
      weights = undo(crowd);
    }
  }

  /** Forward differences, over a step of 0.001 in the logarithm of the union's size. */
  private static double[] slopesBetween(double[] usual, double[] ofLargerUnion) {
    double[] found = new double[usual.length];
    Arrays.setAll(found, at -> (ofLargerUnion[at] - usual[at]) / 0.001);
    return found;
  }

  /**
   * The chances that a cell holds 0 to CROWD values, if the union were {@code scale} times its
   * size. The last stands for all larger crowds.
   */
  private double[] findCrowd(double scale) {
    // A cell that was seen holds a zero-truncated Poisson count. The levels mix by their copies.
    double[] chances = new double[CROWD + 1];
    for (int level = 0; level < LEVELS; level++) {
      if (atLevel[level] > 0 && copies[level] > 0) {
        double rate = rates[level] * scale;
        double term = (double) atLevel[level] * copies[level] / allCopies;
        term /= PortableMath.expm1(rate);
        for (int i = 1; i < CROWD; i++) {
          term *= rate / i;
          chances[i] += term;
        }
      }
    }
    chances[CROWD] = 1;
    for (int i = 1; i < CROWD; i++) {
      chances[CROWD] -= chances[i];
    }
    return chances;
  }

  /** Convolves {@code run}, the chances that a run holds 0, 1 and so on values, with the crowd. */
  private static void addACell(double[] run, double[] crowd) {
    for (int i = run.length - 1; i > 0; i--) {
      run[i] = 0;
      for (int k = 1; k < i; k++) {
        run[i] += run[k] * crowd[i - k];
      }
    }
  }

  /**
   * Series reversion: with C(z) the generating function of the crowd, solves sum of b[j] C(z)^j = z
   * up to z^(RUN - 1). The last weight makes their sum 1.
   */
  private static double[] undo(double[] crowd) {
    double[] weights = new double[RUN];
    double[] run = Arrays.copyOf(crowd, RUN + 1);
    double[] rest = new double[RUN + 1];
    rest[1] = 1;
    weights[RUN - 1] = 1;
    for (int j = 1; j < RUN; j++) {
      weights[j - 1] = rest[j] / run[j];
      weights[RUN - 1] -= weights[j - 1];
      for (int i = 1; i <= RUN; i++) {
        rest[i] -= weights[j - 1] * run[i];
      }
      addACell(run, crowd);
    }
    return weights;
  }

  /**
   * The weights cancel only the crowds of fewer than RUN values. This bounds what others leave, by
   * summation by parts: a change of answer from k to k + 1 values biases the share by the weighted
   * chance that a run holds more than k. It shows as an entry or exit when a longest run passes k
   * in its last cell. The extremes of the ratio of those two chances are kept.
   */
  private void boundBias() {
    // By k and a run's length less one, the chance that it holds more than k values.
    double[][] beyond = new double[CROWD][RUN];
    double[] run = crowd.clone();
    for (int j = 0; j < RUN; j++) {
      beyond[0][j] = 1;
      for (int k = 1; k < CROWD; k++) {
        beyond[k][j] = beyond[k - 1][j] - run[k];
      }
      addACell(run, crowd);
    }
    for (int k = RUN; k < CROWD; k++) {
      double inLastCell = beyond[k][RUN - 1] - beyond[k][RUN - 2] + LEAST_CHANCE;
      double ratio = weighted(weights, beyond[k]) / inLastCell;
      overcount = Math.max(overcount, ratio);
      undercount = Math.max(undercount, -ratio);
    }
  }
}
