package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.ExternalAppendOnlyUnsafeRowArray;
import scala.collection.Iterator;

/** Reads a partition's rows, which may be on disk, forwards only. Unused, it opens nothing. */
final class Cursor {
  private final ExternalAppendOnlyUnsafeRowArray rows;
  private Iterator<UnsafeRow> rest;
  private UnsafeRow row;
  private int position = -1;

  Cursor(ExternalAppendOnlyUnsafeRowArray rows) {
    this.rows = rows;
  }

  /** The index of the row that it read last. */
  int position() {
    return position;
  }

  /** The row is valid until the cursor moves on. */
  InternalRow at(int index) {
    if (rest == null) {
      rest = rows.generateIterator(index);
      position = index - 1;
    }
    for (; position < index; position++) {
      row = rest.next();
    }
    return row;
  }

  /** Spark closes a spilled file when its last row has been read. */
  void close() {
    while (rest != null && rest.hasNext()) {
      rest.next();
    }
    rest = null;
  }
}
