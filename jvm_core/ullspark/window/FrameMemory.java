package ullspark.window;

import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.util.TaskCompletionListener;
import ullspark.sketch.Memory;

/** One frame's share of the task's memory. */
final class FrameMemory extends MemoryConsumer implements Memory {
  /** Spark is asked in such steps. The first is used without asking, as Spark's frames would. */
  private static final long STEP = 1 << 20;

  private final long budget;
  private final Runnable release;
  private long inUse;
  private long peak;

  /** {@code release} lets go of what it can when another operator needs memory. */
  FrameMemory(TaskContext task, long budget, Runnable release) {
    super(task.taskMemoryManager(), MemoryMode.ON_HEAP);
    this.budget = budget;
    this.release = release;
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
    if (wanted > budget) {
      return false;
    }
    if (wanted > STEP + getUsed()) {
      acquireMemory(wanted - getUsed());
    }
    return wanted <= STEP + getUsed();
  }

  @Override
  public void count(long bytes) {
    inUse += bytes;
    peak = Math.max(peak, inUse);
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
    // Frames that took memory from each other would read their rows again at every step.
    if (before > 0 && !(trigger instanceof FrameMemory)) {
      release.run();
    }
    return before - getUsed();
  }
}
