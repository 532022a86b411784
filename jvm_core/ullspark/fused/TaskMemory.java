package ullspark.fused;

import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;

/**
 * The operator's share of the task's memory.
 *
 * <p>It holds up to two pages more than it uses, and gives those back when it flushes: the shuffle
 * writer needs memory just then, and cannot make us spill.
 */
final class TaskMemory extends MemoryConsumer {
  private static final long STEP = 1 << 20;

  private final long budget;
  private long allowed;

  TaskMemory(TaskContext task, long budget) {
    super(task.taskMemoryManager(), MemoryMode.ON_HEAP);
    this.budget = budget;
  }

  /** Whether this many bytes may stay in use. */
  boolean allows(long bytes) {
    if (bytes > budget) {
      return false;
    }
    long wanted = bytes + Math.min(bytes, 2 * taskMemoryManager.pageSizeBytes());
    if (wanted > getUsed()) {
      acquireMemory(wanted - getUsed() + STEP);
    }
    if (wanted <= getUsed()) {
      allowed = bytes;
    }
    return wanted <= getUsed();
  }

  void releaseSpare() {
    freeMemory(getUsed() - Math.min(allowed, getUsed()));
  }

  void releaseAll() {
    freeMemory(getUsed());
  }

  @Override
  public long spill(long size, MemoryConsumer trigger) {
    return 0;
  }
}
