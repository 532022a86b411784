package ullspark.window;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.memory.TaskMemoryManager;

/**
 * The one account of all our frames in a task. They can do without memory, and a sort cannot: left
 * with little, it spills so many files that reading them fills the heap. So whatever was asked of
 * Spark goes to any other operator that wants it.
 *
 * <p>It is guarded by the lock of the task's memory manager, which Spark holds in {@link #spill}.
 */
final class WindowMemory extends MemoryConsumer {
  /** So much is used without asking, by all the frames together. */
  private static final long UNASKED = 1 << 20;

  /** Spark is asked for this much beyond the need, so that it is not asked for every row. */
  private static final long STEP = 1 << 18;

  private final Map<FrameMemory, Long> grants = new HashMap<>();
  private long granted;
  private long peak;

  /** Falls whenever another operator takes memory, so that the two do not take it by turns. */
  private long mostAsked = Long.MAX_VALUE;

  /** What Spark had given when it gave no more. It is asked again in the next partition. */
  private long mostGiven = Long.MAX_VALUE;

  WindowMemory(TaskMemoryManager manager) {
    super(manager, MemoryMode.ON_HEAP);
  }

  /** Whether the frame may have this many bytes more. */
  boolean grant(FrameMemory frame, long bytes) {
    synchronized (taskMemoryManager) {
      long needed = granted + bytes - UNASKED;
      if (needed > getUsed() && needed <= Math.min(mostAsked, mostGiven)) {
        acquireMemory(needed + STEP - getUsed());
        mostGiven = needed > getUsed() ? getUsed() : mostGiven;
      }
      if (granted + bytes - UNASKED > getUsed()) {
        return false;
      }
      grants.merge(frame, bytes, Long::sum);
      granted += bytes;
      peak = Math.max(peak, granted);
      return true;
    }
  }

  /** Takes back all that the frame was granted. */
  void takeBack(FrameMemory frame) {
    synchronized (taskMemoryManager) {
      Long bytes = grants.remove(frame);
      granted -= bytes == null ? 0 : bytes;
      mostGiven = Long.MAX_VALUE;
      returnSpare();
    }
  }

  long peak() {
    return peak;
  }

  void close() {
    synchronized (taskMemoryManager) {
      mostAsked = 0;
      freeMemory(getUsed());
    }
  }

  @Override
  public long spill(long size, MemoryConsumer trigger) {
    if (trigger == this) {
      return 0;
    }
    synchronized (taskMemoryManager) {
      long before = getUsed();
      mostAsked = Math.min(mostAsked, before / 4);
      List<FrameMemory> largestFirst = new ArrayList<>(grants.keySet());
      largestFirst.sort(Comparator.comparingLong(frame -> -grants.get(frame)));
      for (int at = 0; at < largestFirst.size() && granted > UNASKED; at++) {
        largestFirst.get(at).releaseFrame();
      }
      returnSpare();
      return before - getUsed();
    }
  }

  private void returnSpare() {
    long spare = getUsed() - Math.max(0, granted - UNASKED);
    if (spare > 0) {
      freeMemory(spare);
    }
  }
}
