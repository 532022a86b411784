package ullspark.sets;

import static ullspark.sets.Crowding.LEVELS;
import static ullspark.sets.Crowding.RUN;
import static ullspark.sets.Measured.STAYED;
import static ullspark.sets.Measured.TALLY;
import static ullspark.sets.Question.LANES;
import static ullspark.sets.Ring.REACH;

import java.util.Arrays;

/**
 * The runs of a ring, by how many inputs hold their OR. No cell's influence is kept, so the work is
 * linear in the inputs. It follows runs.pyx.
 */
final strictfp class EveryCount {
  /** A run's count is from 1 to 1,024, so that less one fits in so many bits. */
  private static final int COUNT_BITS = 10;

  /** For each count from 0 to the inputs. */
  final Measured[] measured;

  /** For each count, the sum of the cells' squared influences, each less its stratum's mean. */
  final double[] variances;

  private final Cells cells;
  private final Crowding crowding;
  private final Ring ring;

  /** The counts of the RUN runs that start at each place, after REACH more from the end. */
  private final long[] packedCounts;

  /** For each count. */
  private final long[][] tallies;

  // These two are in the ring's units.
  private final double[] squares;

  /** Of the influences: by level, where one has cells, and by count. */
  private final double[][] sums = new double[LEVELS][];

  EveryCount(Cells cells, Crowding crowding, int inputs) {
    this.cells = cells;
    this.crowding = crowding;
    ring = new Ring(cells, crowding, new Question.HowMany(inputs));
    packedCounts = new long[ring.places.length];
    tallies = new long[inputs + 1][TALLY];
    squares = new double[inputs + 1];
    for (int first = 0, stop; first < cells.count; first = stop) {
      stop = ring.shuffle(first);
      classifyRuns();
      addInfluences(first, stop);
    }
    measured = new Measured[inputs + 1];
    Arrays.setAll(measured, count -> Measured.ofTally(tallies[count], crowding));
    variances = centredSquares();
  }

  private void classifyRuns() {
    for (int first = 0; first < ring.size; first += LANES) {
      int count = Math.min(ring.size - first, LANES);
      int[][] answers = ring.classify(first, count);
      for (int lane = 0; lane < count; lane++) {
        long packed = 0;
        for (int j = 0; j < RUN; j++) {
          packed |= (long) (answers[j][lane] - 1) << (COUNT_BITS * j);
          tallies[answers[j][lane]][j]++;
        }
        int last = answers[RUN - 1][lane];
        // By the sign bit, since a branch would be hard to predict. A count never falls.
        tallies[last][STAYED] += (last - answers[RUN - 2][lane] - 1) >>> 31;
        packedCounts[REACH + first + lane] = packed;
      }
    }
    // One place at a time, since a tiny ring comes round more than once.
    for (int place = REACH - 1; place >= 0; place--) {
      packedCounts[place] = packedCounts[place + ring.size];
    }
  }

  private void addInfluences(int first, int stop) {
    // By count less one.
    long[] influences = new long[1 << COUNT_BITS];
    for (int cell = first, copy = 0; cell < stop; cell++) {
      int end = copy + crowding.copies[cells.levels[cell]];
      int limit = countLimit(copy, end);
      for (; copy < end; copy++) {
        addRunsThrough(ring.places[copy], influences);
      }
      moveToMoments(cell, influences, limit);
    }
  }

  /**
   * An upper limit on the counts of the runs through these copies. An OR is quicker than a maximum,
   * and reading ahead also brings the counts into the cache.
   */
  private int countLimit(int firstCopy, int end) {
    long bits = 0;
    for (int copy = firstCopy; copy < end; copy++) {
      int place = ring.places[copy];
      for (int start = 0; start < RUN; start++) {
        bits |= packedCounts[place + start];
      }
    }
    int ofLongestRuns = (int) (bits >>> (COUNT_BITS * REACH));
    return Math.min(ofLongestRuns + 1, squares.length - 1);
  }

  /** Written out, because HotSpot unrolls only a loop whose length is a constant. */
  private void addRunsThrough(int place, long[] influences) {
    addRunsFrom(place, 0, influences);
    addRunsFrom(place, 1, influences);
    addRunsFrom(place, 2, influences);
    addRunsFrom(place, 3, influences);
    addRunsFrom(place, 4, influences);
    addRunsFrom(place, REACH, influences);
  }

  /** Adds the weight of each run that starts so far before this place, and reaches it. */
  private void addRunsFrom(int place, int back, long[] influences) {
    long packed = packedCounts[REACH + place - back];
    for (int j = back; j < RUN; j++) {
      // Masking by the length spares a bounds check.
      influences[(int) (packed >>> (COUNT_BITS * j)) & (influences.length - 1)] += ring.weights[j];
    }
  }

  /**
   * Adds a cell's influences to their sums and squares, and resets them to zero. No run through a
   * cell has a lower count than the cell alone.
   */
  private void moveToMoments(int cell, long[] influences, int limit) {
    int level = cells.levels[cell];
    if (sums[level] == null) {
      sums[level] = new double[squares.length];
    }
    double[] ofLevel = sums[level];
    for (int count = cells.countInputs(cell); count <= limit; count++) {
      double influence = (double) influences[count - 1];
      influences[count - 1] = 0;
      squares[count] += influence * influence;
      ofLevel[count] += influence;
    }
  }

  /**
   * Each count's variance, as in stratified sampling: the sum of its squared centred influences.
   */
  private double[] centredSquares() {
    double[] copies = crowding.copiesByStratum(1);
    double[] squaredCopies = crowding.copiesByStratum(2);
    double scale = ring.unit / crowding.allCopies;
    double[] centred = squares.clone();
    double[] plain = new double[LEVELS];
    double[] timesCopies = new double[LEVELS];
    for (int count = 0; count < centred.length; count++) {
      Arrays.fill(plain, 0);
      Arrays.fill(timesCopies, 0);
      for (int level = 0; level < LEVELS; level++) {
        if (sums[level] != null) {
          plain[crowding.strata[level]] += sums[level][count];
          timesCopies[crowding.strata[level]] += crowding.copies[level] * sums[level][count];
        }
      }
      for (int stratum = 0; stratum < LEVELS; stratum++) {
        double mean = plain[stratum] / Math.max(copies[stratum], 1);
        // Expands the sum of (influence - copies * mean)^2 over the stratum's cells.
        centred[count] += mean * (mean * squaredCopies[stratum] - 2 * timesCopies[stratum]);
      }
      centred[count] *= scale * scale;
    }
    return centred;
  }
}
