package ullspark.cube;

import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import ullspark.fused.Calls;
import ullspark.sketch.Entries;
import ullspark.sketch.Estimator;
import ullspark.sketch.Registers;
import ullspark.sql.UllAggregate;

/**
 * Whether a cube's finest groups are worth their cost, beside copying every row for every set.
 *
 * <p>Floating sums round by the route that their rows took, and a task that runs again must give
 * the same. So this looks at nothing but the rows. It even counts the groups with a sketch of their
 * keys, since the table of them may have been spilled.
 */
final class Payoff {
  // Rough costs in nanoseconds: adding a row to a group, taking a group out, giving it to one
  // result group, and each byte that any of these moves.
  private static final double ADDING = 25;
  private static final double TAKING = 400;
  private static final double GIVING = 150;
  private static final double MOVING_A_BYTE = 0.15;

  /** Groups of more bytes than this will likely go through the disk, at so many times the cost. */
  private static final double LIKELY_SPILLED = 1 << 27;

  private static final double SPILLING_FACTOR = 4;

  /** A group's weight is 1, and 1 more for each time that it holds this many bytes. */
  private static final double BYTES_PER_WEIGHT = 1 << 10;

  /** Up to this weight, the work that could be wasted takes some hundredths of a second. */
  private static final double ALWAYS_WORTH_IT = 1 << 15;

  /** Up to this weight, rows share a group because they come in runs, and hardly by chance. */
  private static final double FIRST_WEIGHT = 1 << 11;

  /** If keys come back often enough to double their rows by this weight, they will soon run out. */
  private static final double DOUBLING_WEIGHT = 1 << 18;

  private static final int ROWS_BETWEEN_LOOKS = 1 << 11;
  private static final int BYTES_BETWEEN_LOOKS = 1 << 21;
  private static final int KEYS_P = 12;

  private final byte[] keys = new byte[1 << KEYS_P];
  private final int sets;
  private final int callsOfValues;
  private final double denseBytes;
  private long rows;
  private long keyBytes;
  private long sketchBytesAtLook;
  private double firstRowsPerGroup;

  Payoff(Calls calls, int sets) {
    this.sets = sets;
    callsOfValues = (int) calls.ours.stream().filter(call -> !Calls.isUnion(call)).count();
    denseBytes = calls.ours.stream().mapToDouble(Payoff::usualDenseBytes).sum();
  }

  private static double usualDenseBytes(UllAggregate call) {
    return 1 << (Calls.isUnion(call) ? Registers.DEFAULT_P : call.options().p);
  }

  void addRow(UnsafeRow key) {
    long hash =
        XXH64.hashUnsafeWords(key.getBaseObject(), key.getBaseOffset(), key.getSizeInBytes(), 0);
    Registers.update(keys, Entries.ofHash(hash, KEYS_P, false));
    keyBytes += key.getSizeInBytes();
    rows++;
  }

  /** Ask after each row, with the length of all the stored sketches that the rows have held. */
  boolean isLost(long sketchBytes) {
    if (rows % ROWS_BETWEEN_LOOKS != 0 && sketchBytes < sketchBytesAtLook + BYTES_BETWEEN_LOOKS) {
      return false;
    }
    sketchBytesAtLook = sketchBytes;
    double groups = Math.max(1, Estimator.ML.countStored(keys));
    double rowsPerGroup = rows / groups;
    double rowBytes = (double) sketchBytes / rows;
    double addedBytes = rowsPerGroup * (rowBytes + Integer.BYTES * callsOfValues);
    double groupBytes =
        (double) keyBytes / rows + Math.min(addedBytes, Math.max(denseBytes, rowBytes));
    double weight = groups * (1 + groupBytes / BYTES_PER_WEIGHT);
    if (firstRowsPerGroup == 0 || weight <= FIRST_WEIGHT) {
      firstRowsPerGroup = rowsPerGroup;
    }
    if (weight <= ALWAYS_WORTH_IT) {
      return false;
    }

    double savedPerRow = (sets - 1) * (ADDING + MOVING_A_BYTE * rowBytes) - ADDING;
    double costPerGroup = TAKING + sets * GIVING + (sets + 2) * MOVING_A_BYTE * groupBytes;
    if (groups * groupBytes > LIKELY_SPILLED) {
      return rowsPerGroup * savedPerRow < SPILLING_FACTOR * costPerGroup;
    }
    boolean keysRunOut = rowsPerGroup >= firstRowsPerGroup * (1 + weight / DOUBLING_WEIGHT);
    return rowsPerGroup * savedPerRow < costPerGroup && !keysRunOut;
  }
}
