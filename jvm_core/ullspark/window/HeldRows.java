package ullspark.window;

import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.ExternalAppendOnlyUnsafeRowArray;

/**
 * The current partition's rows, for all our frames of one operator.
 *
 * <p>A frame reads at several places at once. Each reader of Spark's spilled rows takes some MiB of
 * heap for every one of its files, unasked. So spilled rows are copied once, into a single file.
 */
final class HeldRows {
  /** Gives the frames that write to one row of results, which are made in turn, the same rows. */
  static final class Sharing implements Serializable {
    private static final long serialVersionUID = 1;

    private transient InternalRow lastResults;
    private transient HeldRows last;

    HeldRows rowsFor(InternalRow results) {
      if (results != lastResults) {
        lastResults = results;
        last = new HeldRows();
      }
      return last;
    }
  }

  private ExternalAppendOnlyUnsafeRowArray rows;

  /** Null unless the partition has spilled. */
  private RowFile file;

  /** Spark's count runs on from one partition to the next. */
  private long spilledBytes;

  private int frames;
  private int size;

  private HeldRows() {}

  /** Each frame calls this at the start of a partition, and {@link #close} at its end. */
  void open(ExternalAppendOnlyUnsafeRowArray partition, TaskWindows task) {
    frames++;
    if (frames > 1) {
      return;
    }
    rows = partition;
    size = SparkWindows.rowCount(rows);
    if (rows.spillSize() != spilledBytes) {
      spilledBytes = rows.spillSize();
      file = new RowFile(task.newFile());
      file.write(rows.generateIterator());
    }
  }

  int size() {
    return size;
  }

  Cursor newCursor() {
    return new Cursor(rows, file);
  }

  void close() {
    frames--;
    if (frames == 0 && file != null) {
      file.delete();
      file = null;
    }
  }
}
