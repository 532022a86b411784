package ullspark.fused;

import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import ullspark.sketch.Memory;

/** The operator's share of the task's memory. */
final class TaskMemory extends MemoryConsumer implements Memory {
  /** Asked for beyond the groups: for a batch, the sorting of a log, and a spill's buffers. */
  private static final long RESERVE = 3 << 20;

  /** Spark is asked in such steps. One is used even if it has none, as the stock plan does. */
  private static final long STEP = 1 << 20;

  final long budget;
  long inUse;
  long peak;

  /** While set, nothing is refused. A spill would not help, and the task must get on. */
  boolean insists;

  private final Runnable spill;
  private long limit;

  TaskMemory(TaskContext task, long budget, Runnable spill) {
    super(task.taskMemoryManager(), MemoryMode.ON_HEAP);
    this.budget = budget;
    this.spill = spill;
  }

  @Override
  public boolean allows(long bytes) {
    return isGranted(bytes) || insists;
  }

  boolean isGranted(long bytes) {
    long wanted = inUse + bytes;
    if (wanted > limit && (wanted <= budget || insists)) {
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

  @Override
  public long spill(long size, MemoryConsumer trigger) {
    long before = getUsed();
    if (trigger != this) {
      spill.run();
    }
    return before - getUsed();
  }
}
