package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.window.BoundOrdering;

/** Where a frame lies in a partition. It moves by the bounds of the frame that Spark would use. */
final class FramePosition {
  /** Hears of the rows that enter and leave. */
  interface Listener {
    void enter(InternalRow row, int index);

    /** The row at {@code lower} leaves. It is read only by those who need it. */
    void leave(Cursor rows, int lower, int upper);
  }

  final Partition rows;

  private final BoundOrdering start;

  /** Null if the frame runs to the partition's end. */
  private final BoundOrdering end;

  /** The row that it is the frame of. */
  private int index = -1;

  // The frame holds the rows from the one up to before the other.
  private int lower;
  private int upper;

  FramePosition(Partition rows, BoundOrdering start, BoundOrdering end) {
    this.rows = rows;
    this.start = start;
    this.end = end;
  }

  /** The same position, with cursors of its own. */
  FramePosition copy() {
    FramePosition copy = new FramePosition(rows.withNewCursors(), start, end);
    copy.index = index;
    copy.lower = lower;
    copy.upper = upper;
    return copy;
  }

  int index() {
    return index;
  }

  int lower() {
    return lower;
  }

  int upper() {
    return upper;
  }

  boolean isAtLastRow() {
    return index == rows.size - 1;
  }

  /** Becomes the frame of the next row, which is given. Returns whether the result may change. */
  boolean moveOn(InternalRow current, Listener listener) {
    index++;
    boolean anyLeft = moveStart(current, listener);
    boolean anyEntered = moveEnd(current, listener);
    return anyLeft || anyEntered || index == 0;
  }

  private boolean moveStart(InternalRow current, Listener listener) {
    int before = lower;
    for (; lower < upper && isBeforeStart(rows.back, current); lower++) {
      listener.leave(rows.back, lower, upper);
    }
    return lower > before;
  }

  private boolean moveEnd(InternalRow current, Listener listener) {
    boolean anyEntered = false;
    for (; upper < rows.size; upper++) {
      InternalRow row = rows.front.at(upper);
      if (end != null && end.compare(row, upper, current, index) > 0) {
        break;
      }
      if (lower == upper && isBeforeStart(rows.front, current)) {
        // It lies in no frame, so it is not looked at, and may be damaged.
        lower++;
        continue;
      }
      listener.enter(row, upper);
      anyEntered = true;
    }
    return anyEntered;
  }

  /** Whether the row at {@link #lower} is. A ROWS frame goes by its index, and need not read it. */
  private boolean isBeforeStart(Cursor cursor, InternalRow current) {
    return start.compare(rows.hasTies() ? cursor.at(lower) : null, lower, current, index) < 0;
  }
}
