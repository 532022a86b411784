package ullspark.sets;

import static ullspark.sets.Crowding.LEVELS;

/**
 * The runs of a ring, by how many inputs hold their OR. No cell's influence is kept, so the work is
 * linear in the inputs. It follows runs.pyx.
 */
final strictfp class EveryCount {
  /** For each count from 0 to the inputs, the shares of the runs of each length. */
  final double[][] shares;

  /** For each count, the sum of the cells' squared influences, each less its stratum's mean. */
  final double[] variances;

  private final Cells cells;
  private final Crowding crowding;
  private final double unit;
  private final double[] squares;

  // By stratum, where one has cells, and by count.
  private final double[][] sums = new double[LEVELS][];
  private final double[][] sumsTimesCopies = new double[LEVELS][];

  EveryCount(Cells cells, Crowding crowding, int inputs) {
    this.cells = cells;
    this.crowding = crowding;
    Ring ring = new Ring(cells, crowding, new Question.HowMany(inputs));
    unit = ring.unit;
    squares = new double[inputs + 1];
    shares = ring.measure(this::add);
    variances = centredSquares();
  }

  private void add(int cell, int[] onCounts) {
    int stratum = crowding.strata[cells.levels[cell]];
    int copies = crowding.copies[cells.levels[cell]];
    if (sums[stratum] == null) {
      sums[stratum] = new double[squares.length];
      sumsTimesCopies[stratum] = new double[squares.length];
    }
    double[] plain = sums[stratum];
    double[] timesCopies = sumsTimesCopies[stratum];
    for (int count = 0; count < squares.length; count++) {
      double influence = onCounts[count] * unit;
      squares[count] += influence * influence;
      plain[count] += influence;
      timesCopies[count] += copies * influence;
    }
  }

  private double[] centredSquares() {
    double[] copies = crowding.copiesByStratum(1);
    double[] squaredCopies = crowding.copiesByStratum(2);
    double[] centred = squares.clone();
    for (int count = 0; count < centred.length; count++) {
      for (int stratum = 0; stratum < LEVELS; stratum++) {
        if (sums[stratum] != null) {
          double mean = sums[stratum][count] / Math.max(copies[stratum], 1);
          centred[count] +=
              mean * (mean * squaredCopies[stratum] - 2 * sumsTimesCopies[stratum][count]);
        }
      }
      centred[count] /= crowding.allCopies * crowding.allCopies;
    }
    return centred;
  }
}
