package ullspark.window;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.ExternalAppendOnlyUnsafeRowArray;

/** The rows of one key, as Spark's operator holds them, and a frame's cursors over them. */
final class Partition {
  final int size;

  /** Where rows enter the frame, and where they leave it. */
  final Cursor front;

  final Cursor back;

  private final ExternalAppendOnlyUnsafeRowArray rows;
  private final Comparator<InternalRow> ties;
  private final List<Cursor> rereaders = new ArrayList<>();

  Partition(ExternalAppendOnlyUnsafeRowArray rows, Comparator<InternalRow> ties) {
    this.rows = rows;
    this.ties = ties;
    size = SparkWindows.rowCount(rows);
    front = new Cursor(rows);
    back = new Cursor(rows);
  }

  /** Reads these rows again, for want of the memory to have kept their sketches. */
  void reread(int from, int to, Pieces into) {
    Cursor cursor = nearestBefore(from);
    Peers peers = new Peers(ties);
    for (int index = from; index < to; index++) {
      InternalRow row = cursor.at(index);
      into.add(row, index, peers.startsRun(row));
    }
  }

  /** A new cursor must skip through Spark's files, so one that is on its way is used first. */
  private Cursor nearestBefore(int index) {
    Cursor nearest = null;
    for (Cursor cursor : rereaders) {
      if (cursor.position() <= index
          && (nearest == null || cursor.position() > nearest.position())) {
        nearest = cursor;
      }
    }
    if (nearest == null) {
      nearest = new Cursor(rows);
      rereaders.add(nearest);
    }
    return nearest;
  }

  void close() {
    front.close();
    back.close();
    rereaders.forEach(Cursor::close);
  }
}
