package ullspark.window;

import java.util.Comparator;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.ExternalAppendOnlyUnsafeRowArray;
import org.apache.spark.sql.execution.window.BoundOrdering;
import org.apache.spark.sql.execution.window.WindowFunctionFrame;

/**
 * Our calls over one frame. Where Spark's frame aggregates all of its rows anew, this tells the
 * calls which have entered and which have left.
 */
final class RollingFrame extends WindowFunctionFrame implements FramePosition.Listener {
  /** A busy frame is done with its row sooner than this, unless it waits for Spark's memory. */
  private static final long WAIT_MILLISECONDS = 100;

  private final InternalRow results;
  private final int firstResultAt;
  private final BoundOrdering start;
  private final BoundOrdering end;

  /** Null for a ROWS frame. */
  private final Comparator<InternalRow> ties;

  private final Peers peers;
  private final TaskWindows task = TaskWindows.ofThisTask();
  private final HeldRows held;
  private final FrameMemory memory;
  private final RollingCall[] calls;

  /** Another thread of the task, such as one that feeds a Python worker, may ask for memory. */
  private final ReentrantLock busy = new ReentrantLock();

  /** Null between partitions. */
  private FramePosition position;

  RollingFrame(FramePlan plan, WindowFunctionFrame stock, InternalRow results) {
    this.results = results;
    firstResultAt = plan.firstResultAt;
    start = SparkWindows.startOf(stock);
    end = SparkWindows.endOf(stock);
    ties = plan.ties();
    peers = new Peers(ties);
    held = plan.sharing.rowsFor(results);
    memory = new FrameMemory(task.memory, plan.budget, plan.callCount(), this);
    calls = plan.calls(memory, task);
  }

  @Override
  public void prepare(ExternalAppendOnlyUnsafeRowArray partition) {
    busy.lock();
    try {
      held.open(partition, task);
      position = new FramePosition(new Partition(held, ties), start, end);
      for (RollingCall call : calls) {
        call.startPartition(position.rows.size);
      }
    } finally {
      busy.unlock();
    }
  }

  /** Spark calls it for each row in turn. */
  @Override
  public void write(int index, InternalRow current) {
    busy.lock();
    try {
      if (position.moveOn(current, this)) {
        for (int at = 0; at < calls.length; at++) {
          results.update(firstResultAt + at, calls[at].result(position));
        }
      }
      if (position.isAtLastRow()) {
        endPartition();
      }
    } finally {
      busy.unlock();
    }
  }

  @Override
  public void enter(InternalRow row, int index) {
    boolean startsRun = peers.startsRun(row);
    for (RollingCall call : calls) {
      call.enter(row, index, startsRun);
    }
  }

  @Override
  public void leave(Cursor rows, int lower, int upper) {
    for (RollingCall call : calls) {
      call.leave(rows, lower, upper);
    }
  }

  private void endPartition() {
    if (memory.hasGrant()) {
      release();
    }
    for (RollingCall call : calls) {
      call.endPartition();
    }
    held.close();
    position = null;
  }

  /** Gives back its memory, unless it is in the middle of a row. */
  void releaseUnlessBusy() {
    try {
      if (!busy.isHeldByCurrentThread() && busy.tryLock(WAIT_MILLISECONDS, TimeUnit.MILLISECONDS)) {
        try {
          release();
        } finally {
          busy.unlock();
        }
      }
    } catch (InterruptedException killed) {
      Thread.currentThread().interrupt();
    }
  }

  private void release() {
    for (RollingCall call : calls) {
      call.release(currentUpperBound());
    }
    memory.returnGrant();
  }

  @Override
  public int currentLowerBound() {
    return position == null ? 0 : position.lower();
  }

  @Override
  public int currentUpperBound() {
    return position == null ? 0 : position.upper();
  }
}
