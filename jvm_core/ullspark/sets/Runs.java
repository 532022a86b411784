package ullspark.sets;

import static ullspark.sets.Crowding.LEVELS;
import static ullspark.sets.Crowding.RUN;
import static ullspark.sets.Question.LANES;

import java.util.Arrays;

/**
 * How often the OR of a run of 1 to RUN cells, drawn by their copies, answers yes. It follows
 * runs.pyx.
 */
final strictfp class Runs {
  /** For runs of each length. */
  final double[] shares;

  /** Each cell's influence on the weighted sum of the shares, less its stratum's mean. */
  final double[] influences;

  private final Cells cells;
  private final Crowding crowding;

  Runs(Cells cells, Crowding crowding, Question question) {
    this.cells = cells;
    this.crowding = crowding;
    influences = new double[cells.count];
    shares = question.inputs <= Cells.FEW_INPUTS ? overEveryPattern(question) : overRings(question);
    centreInfluences();
  }

  private double[] overRings(Question question) {
    Ring ring = new Ring(cells, crowding, question);
    long[] yeses = new long[RUN];
    int[] inUnits = new int[cells.count];
    for (int cell = 0; cell < cells.count; ) {
      cell = ring.shuffle(cell);
      for (int place = 0; place < ring.size; place += LANES) {
        addRuns(ring, place, yeses, inUnits);
      }
    }
    Arrays.setAll(influences, cell -> inUnits[cell] * ring.unit);
    return Arrays.stream(yeses).mapToDouble(count -> count / crowding.allCopies).toArray();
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
  }

  /** A run's OR lies within a pattern if all its cells do. The rest is inclusion-exclusion. */
  private double[] overEveryPattern(Question question) {
    int last = (1 << question.inputs) - 1;
    // By complements, which turns subsets into supersets.
    double[] within = new double[last + 1];
    for (int cell = 0; cell < cells.count; cell++) {
      within[last - (int) cells.patterns[cell]] += (double) cells.repeats(cell) * copies(cell);
    }
    addSupersets(within, 1);
    double[] signs = answersToEveryPattern(question);
    addSupersets(signs, -1);
    double[] found = new double[RUN];
    double[] slopes = new double[last + 1];
    for (int pattern = 0; pattern <= last; pattern++) {
      double share = within[last - pattern] / crowding.allCopies;
      double power = signs[pattern];
      for (int j = 0; j < RUN && power != 0; j++) {
        slopes[pattern] += (j + 1) * crowding.weights[j] * power;
        power *= share;
        found[j] += power;
      }
    }
    addSupersets(slopes, 1);
    for (int cell = 0; cell < cells.count; cell++) {
      influences[cell] = copies(cell) * slopes[(int) cells.patterns[cell]];
    }
    return found;
  }

  private static double[] answersToEveryPattern(Question question) {
    double[] table = new double[1 << question.inputs];
    int count = Math.min(table.length, LANES);
    long[] patterns = new long[count];
    int[] answers = new int[count];
    for (int first = 0; first < table.length; first += count) {
      for (int lane = 0; lane < count; lane++) {
        patterns[lane] = (long) first + lane;
      }
      question.classify(patterns, count, answers);
      for (int lane = 0; lane < count; lane++) {
        table[first + lane] = answers[lane];
      }
    }
    return table;
  }

  /** Adds to each pattern's entry those of its supersets, with the sign for each bit more. */
  private static void addSupersets(double[] table, double sign) {
    for (int bit = 1; bit < table.length; bit *= 2) {
      for (int pair = 0; pair < table.length / 2; pair++) {
        int without = pair + (pair & -bit);
        table[without] += sign * table[without + bit];
      }
    }
  }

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

  private int copies(int cell) {
    return crowding.copies[cells.levels[cell]];
  }
}
