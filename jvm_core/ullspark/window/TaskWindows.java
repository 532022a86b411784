package ullspark.window;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;

/** What all our frames in one task share, whichever operators they belong to. */
final class TaskWindows {
  private static final Map<Long, TaskWindows> BY_TASK = new ConcurrentHashMap<>();

  final WindowMemory memory;
  final SketchFile sketches = new SketchFile(this::newFile);

  /** A task may stop in the middle of a partition, and leave some. */
  private final Set<BlockFile> openFiles = ConcurrentHashMap.newKeySet();

  private TaskWindows(TaskContext task) {
    memory = new WindowMemory(task.taskMemoryManager());
  }

  static TaskWindows ofThisTask() {
    TaskContext task = TaskContext.get();
    TaskWindows fresh = new TaskWindows(task);
    TaskWindows known = BY_TASK.putIfAbsent(task.taskAttemptId(), fresh);
    if (known != null) {
      return known;
    }
    task.addTaskCompletionListener((TaskCompletionListener) fresh::close);
    return fresh;
  }

  BlockFile newFile() {
    return new BlockFile(openFiles);
  }

  private void close(TaskContext task) {
    BY_TASK.remove(task.taskAttemptId());
    task.taskMetrics().incPeakExecutionMemory(memory.peak());
    memory.close();
    openFiles.forEach(BlockFile::delete);
  }
}
