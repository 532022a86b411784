package ullspark.window;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import ullspark.sketch.Memory;
import ullspark.sketch.Sketch;
import ullspark.sketch.Unions;

/**
 * Consecutive rows as a list of sketches: one for each run of peers while the memory allows, and
 * then one for every two runs, every four, and so on.
 */
final class Pieces {
  /** So much is kept even if Spark grants nothing, or rows would be read again too often. */
  private static final int ALWAYS_ALLOWED_BYTES = 1 << 15;

  /** With fewer, reading a piece's rows again would not split it. */
  private static final int FEWEST = 2;

  private static final int NONE = -1;

  private final Argument argument;
  private final Memory memory;
  private final List<Piece> pieces = new ArrayList<>();
  private int runsPerPiece = 1;
  private int runsInLast;

  // The run that is being read. Most have one row, and need no Sketch.
  private int runStart = NONE;
  private byte[] firstOfRun;
  private Sketch restOfRun;

  /** The union of the first {@link #merged} pieces. */
  private byte[] union;

  private int merged;

  // These two bound the size of any union of the pieces.
  private long summedBytes;
  private int highestP;

  private long reservedBytes;

  Pieces(Argument argument, Memory memory) {
    this.argument = argument;
    this.memory = memory;
  }

  void add(InternalRow row, int index, boolean startsRun) {
    if (startsRun || runStart == NONE) {
      endRun();
      runStart = index;
      firstOfRun = argument.sketchOf(row);
      return;
    }
    if (restOfRun == null) {
      restOfRun = new Sketch();
    }
    argument.addTo(restOfRun, row);
  }

  /** The union of all the rows. Each call merges only what is new. */
  byte[] union() {
    endRun();
    for (; merged < pieces.size(); merged++) {
      union = Unions.of(union, pieces.get(merged).sketch);
    }
    return union;
  }

  /** The pieces in the order of their rows. */
  List<Piece> list() {
    endRun();
    return pieces;
  }

  void clear() {
    pieces.clear();
    runsPerPiece = 1;
    runsInLast = 0;
    runStart = NONE;
    firstOfRun = null;
    restOfRun = null;
    union = null;
    merged = 0;
    summedBytes = 0;
    highestP = 0;
    memory.count(-reservedBytes);
    reservedBytes = 0;
  }

  private void endRun() {
    if (runStart == NONE) {
      return;
    }
    byte[] run = restOfRun == null ? firstOfRun : Unions.of(firstOfRun, restOfRun.toBytes());
    if (run != null) {
      summedBytes += run.length;
      highestP = Math.max(highestP, Unions.precision(run));
    }
    if (pieces.isEmpty() || runsInLast == runsPerPiece) {
      pieces.add(new Piece(runStart, run));
      runsInLast = 1;
    } else {
      Piece last = pieces.remove(pieces.size() - 1);
      pieces.add(new Piece(last.start, Unions.of(last.sketch, run)));
      runsInLast++;
      merged = Math.min(merged, pieces.size() - 1);
    }
    runStart = NONE;
    firstOfRun = null;
    restOfRun = null;
    reserve();
  }

  /**
   * Reserves what the pieces will cost as unions up to the last of them. As much again must stay
   * free: for the list that follows this one, and for splitting a piece of many runs.
   */
  private void reserve() {
    // Tokens turn into registers when they fill half as many bytes.
    long each = Piece.costOf(Math.min(1L << highestP, 2 * summedBytes));
    while (pieces.size() > FEWEST
        && each * pieces.size() > ALWAYS_ALLOWED_BYTES
        && !memory.allows(2 * each * pieces.size() - reservedBytes)) {
      joinPairs();
    }
    memory.count(each * pieces.size() - reservedBytes);
    reservedBytes = each * pieces.size();
  }

  private void joinPairs() {
    int count = pieces.size();
    for (int at = 0; at < count; at += 2) {
      Piece first = pieces.get(at);
      byte[] second = at + 1 < count ? pieces.get(at + 1).sketch : null;
      pieces.set(at / 2, new Piece(first.start, Unions.of(first.sketch, second)));
    }
    pieces.subList((count + 1) / 2, count).clear();
    runsInLast += count % 2 == 0 ? runsPerPiece : 0;
    runsPerPiece *= 2;
    merged /= 2;
  }
}
