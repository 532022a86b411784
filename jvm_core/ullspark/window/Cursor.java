package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.ExternalAppendOnlyUnsafeRowArray;
import scala.collection.Iterator;

/** Reads a partition's rows, forwards only. Unused, it opens nothing. */
final class Cursor {
  private final ExternalAppendOnlyUnsafeRowArray rows;
  private final RowFile file;
  private Iterator<UnsafeRow> inMemory;
  private RowFile.Reader onDisk;
  private UnsafeRow row;
  private int position = -1;

  /** Given a file, it reads that in place of the rows. */
  Cursor(ExternalAppendOnlyUnsafeRowArray rows, RowFile file) {
    this.rows = rows;
    this.file = file;
  }

  /** The index of the row that it read last. */
  int position() {
    return position;
  }

  /** The row is valid until the cursor moves on. */
  InternalRow at(int index) {
    if (row == null && file != null) {
      onDisk = file.read();
    } else if (row == null) {
      inMemory = rows.generateIterator();
    }
    for (; position < index; position++) {
      row = file != null ? onDisk.next() : inMemory.next();
    }
    return row;
  }
}
