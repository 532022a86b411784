package ullspark.fused;

import java.util.Iterator;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.ToIntFunction;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.util.TaskCompletionListener;

/**
 * One task's hash aggregation. For each row, give each non-null value to its {@link #apply column},
 * and then call {@link #accept}. In the end, iterate.
 *
 * <p>When memory runs out, the groups go to disk and are merged later. So a task gives one row for
 * each key whatever memory it had, as Spark demands of a task that it runs again.
 */
class Aggregator
    implements IntFunction<Batch.Column>, BiConsumer<UnsafeRow, UnsafeRow>, Iterable<InternalRow> {
  final Calls calls;
  final OtherAggregates others;
  final int partition;

  private final TaskContext task = TaskContext.get();

  /** Spark holds this while it asks for a spill, perhaps from a Python UDF's thread. */
  private final Object lock = task.taskMemoryManager();

  private final FusedStep plan;
  private final TaskMemory memory;
  private final Batch batch;
  private final Spills spills;
  private final SQLMetric inputRows;
  private long spilledGroups;

  /** Null once they are all on disk or given out. */
  private Groups groups;

  /** Null until the input has ended, and once they are all given out. */
  private Iterator<Group> remaining;

  Aggregator(FusedStep plan, Calls calls, int partition) {
    this.plan = plan;
    this.calls = calls;
    this.partition = partition;
    others = calls.others.isEmpty() ? null : new OtherAggregates(calls, partition);
    memory = new TaskMemory(task, plan.budget, this::makeRoomForOthers);
    batch = new Batch(calls, plan.budget, calls.merges);
    spills = new Spills(calls, others);
    groups = new Groups(calls, others, memory);
    inputRows = plan.longMetric(FusedStep.INPUT_ROWS);
    task.addTaskCompletionListener((TaskCompletionListener) context -> close());
  }

  @Override
  public Batch.Column apply(int call) {
    return batch.columns[call];
  }

  @Override
  public void accept(UnsafeRow key, UnsafeRow otherInputs) {
    if (batch.endRow(key, otherInputs)) {
      add(batch);
    }
  }

  /** A key counts again if it comes back after a spill. */
  long groupsMade() {
    synchronized (lock) {
      return spilledGroups + groups.count();
    }
  }

  /** Adds the rows, and empties the batch. */
  void add(Batch batch) {
    task.killTaskIfInterrupted();
    synchronized (lock) {
      for (int refusals = 0; ; refusals++) {
        memory.insists = groups.count() <= 1;
        if (groups.add(batch)) {
          break;
        }
        spill(refusals == 0 && sketchesSuffice());
      }
    }
    inputRows.add(batch.size);
    batch.clear();
  }

  /**
   * A floating sum rounds differently if it is made in parts. So while the sketches take most of
   * the room, they go alone, and the other aggregates are split no sooner than Spark would.
   */
  private boolean sketchesSuffice() {
    return others != null && groups.sketchBytes() > memory.inUse / 2;
  }

  private void spill(boolean keepsOthers) {
    long rest = memory.inUse - groups.sketchBytes();
    write(groups.drain(Spills::rank, !keepsOthers));
    if (keepsOthers) {
      groups.dropSketches();
    } else {
      spilledGroups += groups.count();
      groups = new Groups(calls, others, memory);
    }
    memory.keep(keepsOthers ? rest : 0);
    spills.compact();
  }

  private void write(Iterator<Group> spilled) {
    plan.longMetric(FusedStep.SPILLS).add(1);
    task.taskMetrics().incMemoryBytesSpilled(memory.inUse);
    spills.write(spilled);
  }

  private void makeRoomForOthers() {
    if (groups == null || groups.count() <= 1) {
      return;
    }
    if (remaining == null) {
      // Spark's own aggregate would hold on to a page at least.
      long rest = memory.inUse - groups.sketchBytes();
      boolean keepsOthers = others != null && rest <= task.taskMemoryManager().pageSizeBytes();
      if (!keepsOthers || groups.sketchBytes() > 0) {
        spill(keepsOthers || sketchesSuffice());
      }
      return;
    }
    write(remaining);
    groups = null;
    memory.keep(spills.readingBytes());
    remaining = spills.merged();
  }

  @Override
  public Iterator<InternalRow> iterator() {
    OutputRows output = new OutputRows(plan, calls, others, partition);
    return finish(output.rank(), output::of);
  }

  /** Ends the input. Unless they were spilled, the groups come in the order of these ranks. */
  <T> Iterator<T> finish(ToIntFunction<UnsafeRow> rank, Function<Group, T> convert) {
    synchronized (lock) {
      add(batch);
      plan.longMetric(FusedStep.PEAK_MEMORY).add(memory.peak);
      if (spills.isEmpty()) {
        remaining = groups.drain(rank, true);
      } else {
        spill(false);
        groups = null;
        memory.insists = true;
        memory.take(spills.readingBytes());
        remaining = spills.merged();
      }
    }
    task.taskMetrics().incPeakExecutionMemory(memory.peak);
    return new Iterator<T>() {
      /** After the last group, the memory is free for what comes next. */
      @Override
      public boolean hasNext() {
        synchronized (lock) {
          if (remaining != null && !remaining.hasNext()) {
            close();
          }
          return remaining != null;
        }
      }

      @Override
      public T next() {
        task.killTaskIfInterrupted();
        synchronized (lock) {
          return convert.apply(remaining.next());
        }
      }
    };
  }

  private void close() {
    synchronized (lock) {
      groups = null;
      remaining = null;
      spills.delete();
      memory.keep(0);
    }
  }
}
