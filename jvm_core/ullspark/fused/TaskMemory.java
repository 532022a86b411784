package ullspark.fused;

import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.util.TaskCompletionListener;
import ullspark.sketch.Memory;

/**
 * One step's share of the task's memory. Spark keeps this until the task ends, and a task may run
 * thousands of steps. So it is all that Spark knows of a step, and it forgets one that has closed.
 */
final class TaskMemory extends MemoryConsumer implements Memory {
  /** The step. Both are called under the lock of the task's memory manager. */
  interface Holder {
    /** Gives back what it can, and asks for nothing. */
    void makeRoomForOthers();

    void close();
  }

  /** Asked for beyond the groups: for a batch, the sorting of a log, and a spill's buffers. */
  private static final long RESERVE = 3 << 20;

  /** Spark is asked for this much at a time. The first MiB is used even if Spark grants nothing. */
  private static final long STEP = 1 << 20;

  final long budget;

  private Holder holder;
  private long inUse;
  private long peak;
  private long limit;
  private boolean mayExceedBudget;

  TaskMemory(TaskContext task, long budget, Holder holder) {
    super(task.taskMemoryManager(), MemoryMode.ON_HEAP);
    this.budget = budget;
    this.holder = holder;
    task.addTaskCompletionListener((TaskCompletionListener) context -> closeHolder());
  }

  long inUse() {
    return inUse;
  }

  long peak() {
    return peak;
  }

  /** While it may, nothing is refused. That is for when a spill would free nothing. */
  void setMayExceedBudget(boolean mayExceedBudget) {
    this.mayExceedBudget = mayExceedBudget;
  }

  @Override
  public boolean allows(long bytes) {
    return isGranted(bytes) || mayExceedBudget;
  }

  @Override
  public boolean isGranted(long bytes) {
    long wanted = inUse + bytes;
    if (wanted > limit && (wanted <= budget || mayExceedBudget)) {
      if (getUsed() < wanted + RESERVE) {
        acquireMemory(wanted + RESERVE + STEP - getUsed());
      }
      limit = Math.min(budget, Math.max(STEP, getUsed() - RESERVE));
    }
    return wanted <= limit;
  }

  @Override
  public void count(long bytes) {
    inUse += bytes;
    peak = Math.max(peak, inUse);
  }

  /** Gives back all but this much. It never asks, so it may be called from {@link #spill}. */
  void keep(long bytes) {
    inUse = bytes;
    limit = 0;
    freeMemory(Math.max(0, getUsed() - bytes));
  }

  /** Gives back everything, and forgets the holder. */
  void release() {
    keep(0);
    holder = null;
  }

  @Override
  public long spill(long size, MemoryConsumer trigger) {
    long before = getUsed();
    if (trigger != this && holder != null) {
      holder.makeRoomForOthers();
    }
    return before - getUsed();
  }

  private void closeHolder() {
    synchronized (taskMemoryManager) {
      if (holder != null) {
        holder.close();
      }
    }
  }
}
