package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import ullspark.sketch.CountedCells;
import ullspark.sketch.Memory;
import ullspark.sketch.Options;
import ullspark.sketch.Tokens;
import ullspark.sketch.Unions;

/** A frame's rows in {@link CountedCells}: raw values, or small compact sketches of one p. */
final class CountedRows {
  /** With more than this share of the most tokens, merging a sketch is quicker than counting. */
  private static final int SMALL_SHARE = 4;

  private final Argument argument;
  private final Options asked;
  private final Memory memory;

  /** Made for the first value, and kept from one partition to the next. */
  private CountedCells cells;

  private int p;

  CountedRows(Argument argument, Options asked, Memory memory) {
    this.argument = argument;
    this.asked = asked;
    this.memory = memory;
  }

  /** False if the row or the memory does not allow it. It must then be cleared. */
  boolean add(InternalRow row) {
    if (!argument.isSketches()) {
      return !argument.read(row) || (hasCells(asked.p) && cells.add(argument.hash()));
    }
    byte[] sketch = argument.sketchOf(row);
    if (sketch == null) {
      return true;
    }
    int precision = Unions.precision(sketch);
    if (!Tokens.isCompact(sketch)
        || sketch.length / Integer.BYTES > Tokens.most(precision) / SMALL_SHARE
        || !hasCells(precision)) {
      return false;
    }
    for (int at = Tokens.HEADER; at < sketch.length; at += Integer.BYTES) {
      if (!cells.add(Tokens.hash(Tokens.read(sketch, at)))) {
        return false;
      }
    }
    return true;
  }

  void remove(InternalRow row) {
    if (!argument.isSketches()) {
      if (argument.read(row)) {
        cells.remove(argument.hash());
      }
      return;
    }
    byte[] sketch = argument.sketchOf(row);
    for (int at = Tokens.HEADER; sketch != null && at < sketch.length; at += Integer.BYTES) {
      cells.remove(Tokens.hash(Tokens.read(sketch, at)));
    }
  }

  long count() {
    return cells == null ? 0 : cells.count();
  }

  /** See {@link CountedCells#registers}. */
  byte[] registers() {
    return cells == null ? null : cells.registers();
  }

  void clear() {
    if (cells != null) {
      cells.clear();
    }
  }

  /** Clears it, and gives back all its memory. */
  void release() {
    if (cells != null) {
      cells.discard();
      cells = null;
    }
  }

  private boolean hasCells(int precision) {
    if (cells == null) {
      p = precision;
      cells = CountedCells.create(new Options(p, asked.estimator, asked.compact), memory);
    } else if (precision != p) {
      release();
    }
    return cells != null;
  }
}
