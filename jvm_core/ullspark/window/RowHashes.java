package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import ullspark.sketch.Tokens;
import ullspark.sketch.Unions;

/** The hashes of one row at a time: that of a raw value, or those of a small compact sketch. */
final class RowHashes {
  /** With more than this share of the most tokens, merging a sketch is quicker than counting. */
  private static final int SMALL_SHARE = 4;

  private final Argument argument;
  private final boolean isOfSketches;
  private int precision;
  private int count;
  private long hash;
  private byte[] sketch;

  /** A sketch has a precision of its own, and a raw value this one. */
  RowHashes(Argument argument, int precision) {
    this.argument = argument;
    this.precision = precision;
    isOfSketches = argument.isSketches();
  }

  /** False if the row holds a dense or a large sketch. */
  boolean read(InternalRow row) {
    if (!isOfSketches) {
      count = argument.read(row) ? 1 : 0;
      hash = count == 0 ? 0 : argument.hash();
      return true;
    }
    byte[] given = argument.sketchOf(row);
    sketch = null;
    count = 0;
    if (given == null) {
      return true;
    }
    precision = Unions.precision(given);
    if (!Tokens.isCompact(given)
        || given.length / Integer.BYTES > Tokens.most(precision) / SMALL_SHARE) {
      return false;
    }
    sketch = given;
    count = given.length / Integer.BYTES;
    return true;
  }

  /** Whether the row is NULL. A sketch with no token is not, and has a precision. */
  boolean isNull() {
    return count == 0 && sketch == null;
  }

  int precision() {
    return precision;
  }

  /** Whether they can be counted with others of this precision. */
  boolean fit(int p) {
    return isNull() || precision == p;
  }

  int count() {
    return count;
  }

  long get(int at) {
    return isOfSketches
        ? Tokens.hash(Tokens.read(sketch, Tokens.HEADER + at * Integer.BYTES))
        : hash;
  }

  /** Lets go of the row's sketch. */
  void forget() {
    sketch = null;
    count = 0;
  }
}
