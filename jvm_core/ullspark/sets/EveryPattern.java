package ullspark.sets;

import static ullspark.sets.Crowding.CROWD;
import static ullspark.sets.Question.LANES;

import java.util.Arrays;

/**
 * The share of the values that answer yes, from a table of every pattern of a few inputs. It undoes
 * the crowding wholly. every_pattern.pyx has the reasoning.
 */
final strictfp class EveryPattern {
  /** Two are usual. Only a tiny or nearly saturated union needs more. */
  private static final int MOST_NEWTON_STEPS = 50;

  /** Newton's method converges quadratically, so the next step would be about this squared. */
  private static final double LAST_STEP = 1e-7;

  private final Cells cells;
  private final Crowding crowding;
  private final Question question;
  private final int size;
  private final int lanes;

  /** The coefficients of C', where C is the crowd's generating function. */
  private final double[] derivative = new double[CROWD];

  // For each lane's pattern: the share z of the values within it, C(z), C'(z), and the derivative
  // of C(z) by the logarithm of the union's size.
  private final double[] shares;
  private final double[] values;
  private final double[] gradients;
  private final double[] growths;

  EveryPattern(Cells cells, Crowding crowding, Question question) {
    this.cells = cells;
    this.crowding = crowding;
    this.question = question;
    size = 1 << question.inputs;
    lanes = Math.min(size, LANES);
    Arrays.setAll(derivative, term -> (term + 1) * crowding.crowd[term + 1]);
    shares = new double[lanes];
    values = new double[lanes];
    gradients = new double[lanes];
    growths = new double[lanes];
  }

  /**
   * Inclusion-exclusion over the patterns. Also writes each cell's influence on the share, times
   * all the copies.
   */
  Measured measure(double[] influences) {
    // The zeta transform sums the cells within each pattern. It runs over supersets, so the table
    // is indexed by complements.
    double[] byComplement = new double[size];
    for (int cell = 0; cell < cells.count; cell++) {
      byComplement[size - 1 - (int) cells.patterns[cell]] +=
          (double) cells.repeats(cell) * crowding.copies[cells.levels[cell]];
    }
    addSupersets(byComplement, 1);
    double[] signs = answersToEveryPattern();
    // The Moebius transform gives each pattern's coefficient in the inclusion-exclusion.
    addSupersets(signs, -1);
    int[] patterns = new int[lanes];
    double[] within = new double[lanes];
    double share = 0;
    double slope = 0;
    for (int reached = 0; reached < size; ) {
      // Only the patterns that have a sign need a solution, and they are often few.
      int count = 0;
      for (; count < lanes && reached < size; reached++) {
        patterns[count] = reached;
        within[count] = byComplement[size - 1 - reached] / crowding.allCopies;
        count += signs[reached] != 0 ? 1 : 0;
      }
      solve(within, count);
      for (int lane = 0; lane < count; lane++) {
        int pattern = patterns[lane];
        share += signs[pattern] * shares[lane];
        // Implicit differentiation of C(z) = within: z moves by 1 / C'(z) with the cells' share,
        // and by -growth / C'(z) with the logarithm of the union's size.
        signs[pattern] /= gradients[lane];
        slope -= signs[pattern] * growths[lane];
      }
    }
    // The delta method: a cell's influence sums those derivatives over the patterns it is within.
    addSupersets(signs, 1);
    for (int cell = 0; cell < cells.count; cell++) {
      influences[cell] = crowding.copies[cells.levels[cell]] * signs[(int) cells.patterns[cell]];
    }
    return new Measured(share, slope, 0, 0);
  }

  /**
   * Newton's method on C(z) = within, starting from the series that the runs' weights give. C is
   * convex and rising, so it converges.
   */
  private void solve(double[] within, int count) {
    evaluate(crowding.weights, within, count, values);
    for (int lane = 0; lane < count; lane++) {
      shares[lane] = Math.min(Math.max(values[lane] * within[lane], 0), 1);
    }
    double longest = 1;
    for (int steps = 0; steps < MOST_NEWTON_STEPS && longest >= LAST_STEP; steps++) {
      evaluate(crowding.crowd, shares, count, values);
      evaluate(derivative, shares, count, gradients);
      longest = 0;
      for (int lane = 0; lane < count; lane++) {
        double step = (within[lane] - values[lane]) / gradients[lane];
        shares[lane] = Math.min(shares[lane] + step, 1);
        longest = Math.max(longest, Math.abs(step));
      }
    }
    evaluate(crowding.crowdSlopes, shares, count, growths);
  }

  /** Horner's rule for a polynomial, at all the points together so that it is vectorised. */
  private static void evaluate(
      double[] coefficients, double[] points, int count, double[] results) {
    Arrays.fill(results, 0);
    for (int term = coefficients.length - 1; term >= 0; term--) {
      double coefficient = coefficients[term];
      for (int lane = 0; lane < count; lane++) {
        results[lane] = results[lane] * points[lane] + coefficient;
      }
    }
  }

  private double[] answersToEveryPattern() {
    double[] table = new double[size];
    long[] patterns = new long[lanes];
    int[] answers = new int[lanes];
    for (int first = 0; first < size; first += lanes) {
      for (int lane = 0; lane < lanes; lane++) {
        patterns[lane] = (long) first + lane;
      }
      question.classify(patterns, lanes, answers);
      for (int lane = 0; lane < lanes; lane++) {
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
}
