package ullspark.sets;

import static ullspark.sets.Crowding.MOST_COPIES;
import static ullspark.sets.Crowding.RUN;
import static ullspark.sets.Question.LANES;

import java.util.Arrays;

/**
 * Shuffles the cells' copies into a ring, and counts its runs of 1 to RUN cells by their class. It
 * follows runs.pyx, whose generator it shares.
 */
final strictfp class Ring {
  /** So many cells make a ring, which bounds its memory at any precision. */
  private static final int MOST_CELLS = 1 << 14;

  /** So many places before a given one start a run that can reach it. */
  private static final int REACH = RUN - 1;

  interface Influences {
    /** Takes a cell's influence on each class, in units. The array is used again. */
    void accept(int cell, int[] onClasses);
  }

  /** Influences are whole numbers of this, since their additions wait for one another. */
  final double unit;

  private final Cells cells;
  private final Crowding crowding;
  private final Question question;
  private final int[] weights = new int[RUN];

  /** By a run's length less one, and its class. */
  private final int[][] counts;

  /** The place of each copy, in the order of the cells. */
  private final int[] places;

  /** The cell at each place, and then REACH more from the start. */
  private final int[] cellAt;

  /** The classes of the RUN runs that start at each place, after REACH more from the end. */
  private final char[] classes;

  private int size;

  Ring(Cells cells, Crowding crowding, Question question) {
    this.cells = cells;
    this.crowding = crowding;
    this.question = question;
    double most = 0;
    for (int j = 0; j < RUN; j++) {
      most += Math.abs(crowding.weights[j]) * (j + 1) * MOST_COPIES / (1 << 30);
    }
    unit = most;
    Arrays.setAll(weights, j -> (int) (crowding.weights[j] / unit));
    counts = new int[RUN][question.classes];
    int room = (int) Math.min(crowding.allCopies, MOST_CELLS * MOST_COPIES) + REACH;
    places = new int[room];
    cellAt = new int[room];
    classes = new char[room * RUN];
  }

  /** Hands on each cell's influences, and returns RUN shares for each class. Call it once. */
  double[][] measure(Influences influences) {
    int[] onClasses = new int[question.classes];
    for (int first = 0; first < cells.count; first += MOST_CELLS) {
      int stop = Math.min(cells.count, first + MOST_CELLS);
      shuffle(first, stop);
      classifyRuns();
      int copy = 0;
      for (int cell = first; cell < stop; cell++) {
        Arrays.fill(onClasses, 0);
        for (int end = copy + copies(cell); copy < end; copy++) {
          addRunsThrough(places[copy], onClasses);
        }
        influences.accept(cell, onClasses);
      }
    }
    double[][] shares = new double[question.classes][RUN];
    for (int answer = 0; answer < question.classes; answer++) {
      for (int j = 0; j < RUN; j++) {
        shares[answer][j] = counts[j][answer] / crowding.allCopies;
      }
    }
    return shares;
  }

  private int copies(int cell) {
    return crowding.copies[cells.levels[cell]];
  }

  /** The generator is fixed, so that the same sketches always give the same answer. */
  private void shuffle(int first, int stop) {
    size = 0;
    for (int cell = first; cell < stop; cell++) {
      size += copies(cell);
    }
    long state = 0;
    for (int copy = 0; copy < size; copy++) {
      state += 0x9E3779B97F4A7C15L;
      long mixed = (state ^ (state >>> 32)) * 0xD6E8FEB86659FD93L;
      mixed = (mixed ^ (mixed >>> 32)) * 0xD6E8FEB86659FD93L;
      int other = (int) (((mixed >>> 32) * (copy + 1)) >>> 32);
      places[copy] = places[other];
      places[other] = copy;
    }
    for (int cell = first, copy = 0; cell < stop; cell++) {
      for (int end = copy + copies(cell); copy < end; copy++) {
        cellAt[places[copy]] = cell;
      }
    }
    for (int at = 0; at < REACH; at++) {
      cellAt[size + at] = cellAt[at];
    }
  }

  private void classifyRuns() {
    int words = cells.words;
    long[] members = new long[(LANES + REACH) * words];
    long[] runs = new long[LANES * words];
    int[] answers = new int[LANES];
    for (int first = 0; first < size; first += LANES) {
      Interruption.check();
      int count = Math.min(size - first, LANES);
      fetchPatterns(first, count + REACH, members);
      Arrays.fill(runs, 0);
      for (int j = 0; j < RUN; j++) {
        for (int at = 0; at < count * words; at++) {
          runs[at] |= members[j * words + at];
        }
        question.classify(runs, count, answers);
        int[] ofLength = counts[j];
        for (int lane = 0; lane < count; lane++) {
          classes[(REACH + first + lane) * RUN + j] = (char) answers[lane];
          ofLength[answers[lane]]++;
        }
      }
    }
    // One place at a time, since a tiny ring comes round more than once.
    for (int place = REACH - 1; place >= 0; place--) {
      System.arraycopy(classes, (place + size) * RUN, classes, place * RUN, RUN);
    }
  }

  private void fetchPatterns(int first, int count, long[] into) {
    int words = cells.words;
    for (int at = 0; at < count; at++) {
      if (words == 1) {
        into[at] = cells.patterns[cellAt[first + at]];
      } else {
        System.arraycopy(cells.patterns, cellAt[first + at] * words, into, at * words, words);
      }
    }
  }

  /** Adds the weight of each run that holds this place to its class. */
  private void addRunsThrough(int place, int[] onClasses) {
    int start = (REACH + place) * RUN;
    for (int j = 0; j < RUN; j++) {
      for (int back = 0; back <= j; back++) {
        onClasses[classes[start + j - back * RUN]] += weights[j];
      }
    }
  }
}
