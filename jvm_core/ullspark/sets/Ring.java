package ullspark.sets;

import static ullspark.sets.Crowding.MOST_COPIES;
import static ullspark.sets.Crowding.RUN;
import static ullspark.sets.Question.LANES;

import java.util.Arrays;

/**
 * Shuffles the cells' copies into a ring, and classifies its runs of 1 to RUN cells. It follows
 * runs.pyx, whose generator it shares.
 */
final strictfp class Ring {
  /** A run reaches at most so many places past its start. */
  static final int REACH = RUN - 1;

  /** So many cells make a ring, which bounds its memory at any precision. */
  private static final int MOST_CELLS = 1 << 14;

  /**
   * Influences are summed as whole multiples of this, since a chain of integer additions is quicker
   * than one of doubles. It keeps each cell's sum within 2^30.
   */
  final double unit;

  /** The weight of a run of each length, in units. */
  final int[] weights = new int[RUN];

  /** The place of each copy, in the order of the cells. */
  final int[] places;

  /** The cell at each place, and then REACH more from the start. */
  final int[] cellAt;

  /** How many places the ring in hand has. */
  int size;

  private final Cells cells;
  private final Crowding crowding;
  private final Question question;
  private final long[] members;
  private final long[] runs;
  private final int[][] answers = new int[RUN][LANES];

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
    places = new int[(int) Math.min(crowding.allCopies, MOST_CELLS * MOST_COPIES) + REACH];
    cellAt = new int[places.length];
    members = new long[(LANES + REACH) * cells.words];
    runs = new long[LANES * cells.words];
  }

  /**
   * Makes the ring of the cells from this one on, and returns where they stop. The generator is
   * fixed, so that the same sketches always give the same answer.
   */
  int shuffle(int first) {
    int stop = Math.min(cells.count, first + MOST_CELLS);
    size = 0;
    for (int cell = first; cell < stop; cell++) {
      size += copies(cell);
    }
    // The inside-out Fisher-Yates shuffle, drawing from a hashed counter.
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
    return stop;
  }

  /**
   * The classes of the runs that start at up to LANES places, by their length less one and their
   * lane. The arrays are used again.
   */
  int[][] classify(int firstPlace, int count) {
    Interruption.check();
    int words = cells.words;
    fetchMembers(firstPlace, count + REACH);
    Arrays.fill(runs, 0);
    for (int j = 0; j < RUN; j++) {
      for (int at = 0; at < count * words; at++) {
        runs[at] |= members[j * words + at];
      }
      question.classify(runs, count, answers[j]);
    }
    return answers;
  }

  private int copies(int cell) {
    return crowding.copies[cells.levels[cell]];
  }

  private void fetchMembers(int firstPlace, int count) {
    int words = cells.words;
    for (int at = 0; at < count; at++) {
      int cell = cellAt[firstPlace + at];
      if (words == 1) {
        members[at] = cells.patterns[cell];
      } else {
        System.arraycopy(cells.patterns, cell * words, members, at * words, words);
      }
    }
  }
}
