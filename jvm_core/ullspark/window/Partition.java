package ullspark.window;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;

/** One frame's cursors over the rows of one key. */
final class Partition {
  final int size;

  /** Where rows enter the frame, and where they leave it. */
  final Cursor front;

  final Cursor back;

  private final HeldRows rows;
  private final Comparator<InternalRow> ties;
  private final List<Cursor> rereaders = new ArrayList<>();

  Partition(HeldRows rows, Comparator<InternalRow> ties) {
    this.rows = rows;
    this.ties = ties;
    size = rows.size();
    front = rows.newCursor();
    back = rows.newCursor();
  }

  Partition withNewCursors() {
    return new Partition(rows, ties);
  }

  Cursor newCursor() {
    return rows.newCursor();
  }

  /** Whether the frame is a RANGE. */
  boolean hasTies() {
    return ties != null;
  }

  /** Reads these rows again, for want of the memory to have kept their sketches. */
  void reread(int from, int to, Segments into) {
    Cursor cursor = nearestBefore(from);
    Peers peers = new Peers(ties);
    for (int index = from; index < to; index++) {
      InternalRow row = cursor.at(index);
      into.add(row, index, peers.startsRun(row));
    }
    if (to == size) {
      rereaders.remove(cursor);
    }
  }

  /** A new cursor must start from the first row, so one that is on its way is used first. */
  private Cursor nearestBefore(int index) {
    Cursor nearest = null;
    for (Cursor cursor : rereaders) {
      if (cursor.position() <= index
          && (nearest == null || cursor.position() > nearest.position())) {
        nearest = cursor;
      }
    }
    if (nearest == null) {
      nearest = rows.newCursor();
      rereaders.add(nearest);
    }
    return nearest;
  }
}
