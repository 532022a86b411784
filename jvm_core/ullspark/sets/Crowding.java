package ullspark.sets;

import java.util.Arrays;
import ullspark.sketch.Tokens;

/**
 * How crowded the cells are, and the weights that undo it: a weighted sum over runs of 1 to RUN
 * cells is distributed as one value is. It repeats cells.pyx operation for operation.
 */
final strictfp class Crowding {
  /** The most values in one cell that the estimator undoes. */
  static final int RUN = 6;

  static final int LEVELS = 64;
  static final int MOST_COPIES = 16;

  /** Beyond this a cell is certain to be seen, and its exponential would soon overflow. */
  private static final double MOST_RATE = 300;

  private static final double SPARSE_RATE = 0.125;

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

  private Crowding(int[] atLevel, double size, int p) {
    this.atLevel = atLevel;
    for (int level = 0; level < LEVELS; level++) {
      rates[level] = Math.min(Math.scalb(size, -p - Math.min(level, 64 - p)), MOST_RATE);
    }
  }

  /** {@code size} is the union's estimate. */
  static Crowding ofCells(int[] atLevel, double size, int p) {
    Crowding crowding = new Crowding(atLevel, size, p);
    int sparse = LEVELS;
    for (int level = 0; level < LEVELS; level++) {
      double rate = crowding.rates[level];
      crowding.copies[level] = (int) (MOST_COPIES / (1 + PortableMath.expm1(rate / 2)) + 0.5);
      sparse = rate < SPARSE_RATE ? Math.min(sparse, level) : sparse;
      crowding.strata[level] = Math.min(level, sparse);
    }
    crowding.weigh();
    return crowding;
  }

  /** Tokens are cells too. They are all sparse, and so count alike. */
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
      weights = undo(crowd(1));
      slopes = undo(crowd(1.001));
      for (int j = 0; j < RUN; j++) {
        slopes[j] = (slopes[j] - weights[j]) / 0.001;
      }
    }
  }

  /** The chances that a cell holds 0 to RUN values, if the union were so many times its size. */
  private double[] crowd(double scale) {
    double[] crowd = new double[RUN + 1];
    for (int level = 0; level < LEVELS; level++) {
      if (atLevel[level] > 0 && copies[level] > 0) {
        double rate = rates[level] * scale;
        double term = (double) atLevel[level] * copies[level] / allCopies;
        term /= PortableMath.expm1(rate);
        for (int i = 1; i <= RUN; i++) {
          term *= rate / i;
          crowd[i] += term;
        }
      }
    }
    return crowd;
  }

  /** With C(z) the generating function of the crowd, solves sum of b[j] C(z)^j = z. */
  private static double[] undo(double[] crowd) {
    double[] weights = new double[RUN];
    double[] power = crowd.clone();
    double[] rest = new double[RUN + 1];
    rest[1] = 1;
    weights[RUN - 1] = 1;
    for (int j = 1; j < RUN; j++) {
      weights[j - 1] = rest[j] / power[j];
      weights[RUN - 1] -= weights[j - 1];
      for (int i = RUN; i > 0; i--) {
        rest[i] -= weights[j - 1] * power[i];
        power[i] = 0;
        for (int k = 1; k < i; k++) {
          power[i] += power[k] * crowd[i - k];
        }
      }
    }
    return weights;
  }
}
