package ullspark.sets;

import static ullspark.sets.Crowding.LEVELS;
import static ullspark.sets.Crowding.RUN;
import static ullspark.sets.Measured.STAYED;
import static ullspark.sets.Measured.TALLY;
import static ullspark.sets.Question.LANES;

import java.util.Arrays;

/**
 * How often the OR of a run of 1 to RUN cells, drawn by their copies, answers yes. Few inputs need
 * no ring, and go to EveryPattern. It follows runs.pyx.
 */
final strictfp class Runs {
  final Measured measured;

  /** Each cell's influence on the share, less its stratum's mean. */
  final double[] influences;

  private final Cells cells;
  private final Crowding crowding;

  Runs(Cells cells, Crowding crowding, Question question) {
    this.cells = cells;
    this.crowding = crowding;
    influences = new double[cells.count];
    measured =
        question.inputs <= Cells.FEW_INPUTS
            ? new EveryPattern(cells, crowding, question).measure(influences)
            : overRings(question);
    centreInfluences();
  }

  private Measured overRings(Question question) {
    Ring ring = new Ring(cells, crowding, question);
    long[] yeses = new long[TALLY];
    // A cell's influence is the total weight of the runs that hold it and answer yes.
    int[] inUnits = new int[cells.count];
    for (int cell = 0; cell < cells.count; ) {
      cell = ring.shuffle(cell);
      for (int place = 0; place < ring.size; place += LANES) {
        addRuns(ring, place, yeses, inUnits);
      }
    }
    Arrays.setAll(influences, cell -> inUnits[cell] * ring.unit);
    return Measured.ofTally(yeses, crowding);
  }

  /** Counts the runs that start at LANES places, and adds each one's weight to its members. */
  private static void addRuns(Ring ring, int firstPlace, long[] yeses, int[] inUnits) {
    int count = Math.min(ring.size - firstPlace, LANES);
    int[][] answers = ring.classify(firstPlace, count);
    // From the longest runs down, since the member at j is in all those that reach so far.
    int[] reaching = new int[count];
    for (int j = RUN - 1; j >= 0; j--) {
      int yes = 0;
      for (int lane = 0; lane < count; lane++) {
        yes += answers[j][lane];
        reaching[lane] += ring.weights[j] * answers[j][lane];
        inUnits[ring.cellAt[firstPlace + lane + j]] += reaching[lane];
      }
      yeses[j] += yes;
    }
    for (int lane = 0; lane < count; lane++) {
      yeses[STAYED] += answers[RUN - 2][lane] & answers[RUN - 1][lane];
    }
  }

  /**
   * Centres the influences as in stratified sampling, so that the sum of their squares estimates
   * the share's variance.
   */
  private void centreInfluences() {
    double[] sums = new double[LEVELS];
    for (int cell = 0; cell < cells.count; cell++) {
      sums[crowding.strata[cells.levels[cell]]] += cells.repeats(cell) * influences[cell];
    }
    double[] copies = crowding.copiesByStratum(1);
    double[] means = new double[LEVELS];
    for (int level = 0; level < LEVELS; level++) {
      int stratum = crowding.strata[level];
      means[level] = crowding.copies[level] * sums[stratum] / Math.max(copies[stratum], 1);
    }
    double scale = 1 / crowding.allCopies;
    for (int cell = 0; cell < cells.count; cell++) {
      influences[cell] = (influences[cell] - means[cells.levels[cell]]) * scale;
    }
  }
}
