package ullspark.window;

import java.util.Comparator;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.ExternalAppendOnlyUnsafeRowArray;
import org.apache.spark.sql.execution.window.BoundOrdering;
import org.apache.spark.sql.execution.window.WindowFunctionFrame;

/**
 * Moves one frame over a partition, by the bounds of the frame that Spark would use. Where that one
 * aggregates all of its rows anew, this tells our calls which have entered and which have left.
 */
final class RollingFrame extends WindowFunctionFrame {
  private final InternalRow results;
  private final int firstResultAt;
  private final BoundOrdering start;

  /** Null if the frame runs to the partition's end. */
  private final BoundOrdering end;

  /** Null for a ROWS frame. */
  private final Comparator<InternalRow> ties;

  private final Peers peers;
  private final HeldRows held;
  private final FrameMemory memory;
  private final RollingCall[] calls;

  /** Another thread of the task, such as one that feeds a Python worker, may ask for memory. */
  private final Lock busy = new ReentrantLock();

  /** Null between partitions. */
  private volatile Partition rows;

  // The frame holds the rows from the one up to before the other.
  private int lower;
  private int upper;

  RollingFrame(FramePlan plan, WindowFunctionFrame stock, InternalRow results) {
    this.results = results;
    firstResultAt = plan.firstResultAt;
    start = SparkWindows.startOf(stock);
    end = SparkWindows.endOf(stock);
    ties = plan.ties();
    peers = new Peers(ties);
    held = plan.sharing.rowsFor(results);
    memory = new FrameMemory(TaskContext.get(), plan.budget, this);
    calls = plan.calls(memory);
  }

  @Override
  public void prepare(ExternalAppendOnlyUnsafeRowArray partition) {
    busy.lock();
    try {
      held.open(partition);
      rows = new Partition(held, ties);
      lower = 0;
      upper = 0;
      for (RollingCall call : calls) {
        call.startPartition(rows.size);
      }
      memory.startPartition();
    } finally {
      busy.unlock();
    }
  }

  @Override
  public void write(int index, InternalRow current) {
    busy.lock();
    try {
      boolean anyLeft = moveStart(index, current);
      boolean anyEntered = moveEnd(index, current);
      if (anyLeft || anyEntered || index == 0) {
        for (int at = 0; at < calls.length; at++) {
          results.update(firstResultAt + at, calls[at].result(rows, lower, upper));
        }
      }
      if (index == rows.size - 1) {
        endPartition();
      }
    } finally {
      busy.unlock();
    }
  }

  private boolean moveStart(int index, InternalRow current) {
    int before = lower;
    for (; lower < upper && isBeforeStart(rows.back, index, current); lower++) {
      for (RollingCall call : calls) {
        call.leave(rows.back, lower, upper);
      }
    }
    return lower > before;
  }

  private boolean moveEnd(int index, InternalRow current) {
    boolean anyEntered = false;
    for (; upper < rows.size; upper++) {
      InternalRow row = rows.front.at(upper);
      if (end != null && end.compare(row, upper, current, index) > 0) {
        break;
      }
      if (lower == upper && isBeforeStart(rows.front, index, current)) {
        // It lies in no frame, so it is not looked at, and may be damaged.
        lower++;
        continue;
      }
      boolean startsRun = peers.startsRun(row);
      for (RollingCall call : calls) {
        call.enter(row, upper, startsRun);
      }
      anyEntered = true;
    }
    return anyEntered;
  }

  /** Whether the row at {@link #lower} is. A ROWS frame goes by its index, and need not read it. */
  private boolean isBeforeStart(Cursor cursor, int index, InternalRow current) {
    return start.compare(ties == null ? null : cursor.at(lower), lower, current, index) < 0;
  }

  private void endPartition() {
    held.close();
    rows = null;
    for (RollingCall call : calls) {
      call.endPartition();
    }
    memory.returnSpare();
  }

  boolean isInPartition() {
    return rows != null;
  }

  /** Gives back its memory, unless a thread is busy with it: that one may be waiting for Spark. */
  void release() {
    if (busy.tryLock()) {
      try {
        for (RollingCall call : calls) {
          call.release(upper);
        }
        memory.returnSpare();
      } finally {
        busy.unlock();
      }
    }
  }

  @Override
  public int currentLowerBound() {
    return lower;
  }

  @Override
  public int currentUpperBound() {
    return upper;
  }
}
