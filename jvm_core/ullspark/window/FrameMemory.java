package ullspark.window;

import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.util.TaskCompletionListener;
import ullspark.sketch.Memory;

/** One frame's share of the task's memory. */
final class FrameMemory extends MemoryConsumer implements Memory {
  /** So much is used without asking. Spark's own frame would hold as much in rows. */
  private static final long UNASKED = 1 << 16;

  /** Spark is asked for this much beyond the need, so that it is not asked for every row. */
  private static final long STEP = 1 << 18;

  /** A moving frame keeps this much against other operators, since it is slow with less. */
  private static final long KEPT = 2 << 20;

  private final long budget;

  /** The task keeps this object to its end, and may run thousands of operators before then. */
  private final Reference<RollingFrame> holder;

  /** The budget, or less once another operator has wanted memory during this partition. */
  private long limit;

  private long inUse;
  private long peak;

  FrameMemory(TaskContext task, long budget, RollingFrame holder) {
    super(task.taskMemoryManager(), MemoryMode.ON_HEAP);
    this.budget = budget;
    this.holder = new WeakReference<>(holder);
    task.addTaskCompletionListener(
        (TaskCompletionListener)
            finished -> {
              finished.taskMetrics().incPeakExecutionMemory(peak);
              freeMemory(getUsed());
            });
  }

  @Override
  public boolean allows(long bytes) {
    long wanted = inUse + bytes;
    if (wanted > limit) {
      return false;
    }
    if (wanted > UNASKED + getUsed()) {
      acquireMemory(wanted + STEP - getUsed());
    }
    return wanted <= UNASKED + getUsed();
  }

  @Override
  public void count(long bytes) {
    inUse += bytes;
    peak = Math.max(peak, inUse);
  }

  void startPartition() {
    limit = budget;
    returnSpare();
  }

  /** Gives Spark back what is not in use. */
  void returnSpare() {
    long spare = getUsed() - inUse;
    if (spare > 0) {
      freeMemory(spare);
    }
  }

  @Override
  public long spill(long size, MemoryConsumer trigger) {
    long before = getUsed();
    RollingFrame frame = holder.get();
    if (frame == null) {
      freeMemory(before);
    } else if (!frame.isInPartition()) {
      frame.release();
    } else if (before > KEPT + STEP && !(trigger instanceof FrameMemory)) {
      // The frame must now read its rows again. It would do so over and over if it took the memory
      // back, or if frames took it from each other.
      limit = Math.max(KEPT, before / 4);
      frame.release();
    }
    return before - getUsed();
  }
}
