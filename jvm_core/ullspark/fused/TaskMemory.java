package ullspark.fused;

import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;

/** The operator's share of the task's memory. */
final class TaskMemory extends MemoryConsumer {
  private static final long STEP = 1 << 20;

  final long budget;

  private boolean draining;
  private boolean wantedElsewhere;

  TaskMemory(TaskContext task, long budget) {
    super(task.taskMemoryManager(), MemoryMode.ON_HEAP);
    this.budget = budget;
  }

  /** Whether this many bytes may stay in use. */
  boolean allows(long bytes) {
    if (bytes > budget || wantedElsewhere) {
      return false;
    }
    if (bytes > getUsed()) {
      acquireMemory(bytes - getUsed() + STEP);
    }
    return bytes <= getUsed();
  }

  void startDraining() {
    draining = true;
  }

  void release() {
    draining = false;
    wantedElsewhere = false;
    freeMemory(getUsed());
  }

  /**
   * While flushed groups drain, their memory is freed row by row, so the shuffle writer that takes
   * those rows may have it. At other times, the best that we can do is flush after this batch.
   */
  @Override
  public long spill(long size, MemoryConsumer trigger) {
    wantedElsewhere |= trigger != this;
    long given = draining ? Math.min(size, getUsed()) : 0;
    freeMemory(given);
    return given;
  }
}
