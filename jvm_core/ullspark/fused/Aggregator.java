package ullspark.fused;

import java.util.Iterator;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.ObjLongConsumer;
import java.util.function.ToIntFunction;
import java.util.function.UnaryOperator;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.vectorized.Dictionary;

/**
 * One step's hash aggregation of one partition. For each row, give each non-null value to its
 * {@link #apply(int) column}, and then call {@code accept}. In the end, iterate.
 *
 * <p>When memory runs out, the groups go to disk and are merged later. So a task gives one row for
 * each key whatever memory it had, as Spark demands of a task that it runs again.
 */
public class Aggregator
    implements IntFunction<Batch.Column>,
        BiConsumer<UnsafeRow, UnsafeRow>,
        ObjLongConsumer<UnsafeRow>,
        Function<Object, Boolean>,
        Iterable<InternalRow>,
        TaskMemory.Holder {
  public final Calls calls;
  public final int partition;
  private final Batch batch;

  /** Null if there are none. Like all that follows, it is let go when the step closes. */
  private OtherAggregates others;

  private Spills spills;

  /** Null once they are all on disk. */
  private Groups groups;

  /** Null until the input has ended, and while they all lie on disk unread. */
  private Iterator<Group> remaining;

  private final TaskContext task = TaskContext.get();

  /** Spark holds this while it asks for a spill, perhaps from a Python UDF's thread. */
  private final Object lock = task.taskMemoryManager();

  private final FusedStep plan;
  private final TaskMemory memory;
  private final SQLMetric inputRows;
  private long batchCount;

  protected Aggregator(FusedStep plan, Calls calls, int partition) {
    this.plan = plan;
    this.calls = calls;
    this.partition = partition;
    others = calls.others.isEmpty() ? null : new OtherAggregates(calls, partition);
    batch = new Batch(calls, plan.budget, calls.merges);
    spills = new Spills(calls.ours.size(), calls.keys.size(), others);
    inputRows = plan.longMetric(FusedStep.INPUT_ROWS);
    memory = new TaskMemory(task, plan.budget, this);
    groups = new Groups(calls, others, memory);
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

  /** Saves building the row of a key that is one number. It is the word that the row would hold. */
  @Override
  public void accept(UnsafeRow otherInputs, long key) {
    if (batch.endRow(key, otherInputs)) {
      add(batch);
    }
  }

  /**
   * Before a row's values: takes the scan's column that holds its key, and returns whether to give
   * that key as its code. A batch's codes are all in one dictionary.
   */
  @Override
  public Boolean apply(Object keyColumn) {
    Dictionary dictionary = Dictionaries.of(keyColumn);
    if (dictionary != batch.dictionary) {
      if (batch.size > 0 && !Dictionaries.areSame(dictionary, batch.dictionary)) {
        add(batch);
      }
      batch.dictionary = dictionary;
    }
    return dictionary != null;
  }

  /** The length of all the stored sketches and states that the rows have held. */
  protected final long givenSketchBytes() {
    return batch.sketchBytes;
  }

  /** Adds the rows, and empties the batch. */
  private void add(Batch rows) {
    task.killTaskIfInterrupted();
    synchronized (lock) {
      for (int refusals = 0; !tryToAdd(rows); refusals++) {
        if (refusals == 0 && sketchesTakeMostRoom()) {
          spillSketches();
        } else {
          spillEverything();
        }
      }
      // Once for each doubling of the rows, since that is how a sketch's registers rise.
      if (calls.keys.isEmpty() && Long.bitCount(++batchCount) == 1) {
        groups.updateSkipThresholds(rows);
      }
    }
    inputRows.add(rows.size);
    rows.clear();
  }

  private boolean tryToAdd(Batch rows) {
    memory.setMayExceedBudget(groups.count() <= 1);
    return groups.add(rows);
  }

  /**
   * A floating sum rounds differently if it is made in parts. So while this holds, the sketches go
   * to disk alone, and the other aggregates are split no sooner than Spark would.
   */
  private boolean sketchesTakeMostRoom() {
    return others != null && groups.sketchBytes() > memory.inUse() / 2;
  }

  private long bytesBesideSketches() {
    return memory.inUse() - groups.sketchBytes();
  }

  private void spillSketches() {
    long kept = bytesBesideSketches();
    write(groups.drainSketches(Spills::rank));
    groups.dropSketches();
    memory.keep(kept);
    spills.compact();
  }

  private void spillEverything() {
    write(groups.drain(Spills::rank));
    groups = new Groups(calls, others, memory);
    memory.keep(0);
    spills.compact();
  }

  private void write(Iterator<Group> spilled) {
    plan.longMetric(FusedStep.SPILLS).add(1);
    task.taskMetrics().incMemoryBytesSpilled(memory.inUse());
    spills.write(spilled);
  }

  @Override
  public void makeRoomForOthers() {
    if (groups == null) {
      return;
    }
    if (remaining != null) {
      spillRemaining();
      return;
    }
    if (groups.count() <= 1) {
      return;
    }
    // Spark's own aggregate would hold on to a page at least.
    boolean othersAreSmall =
        others != null && bytesBesideSketches() <= task.taskMemoryManager().pageSizeBytes();
    if (!othersAreSmall && !sketchesTakeMostRoom()) {
      spillEverything();
    } else if (groups.sketchBytes() > 0) {
      spillSketches();
    }
  }

  /** Under a limit, nobody may ever read them. So the file is opened only when somebody does. */
  private void spillRemaining() {
    if (!remaining.hasNext()) {
      close();
      return;
    }
    write(remaining);
    groups = null;
    remaining = null;
    memory.keep(0);
  }

  @Override
  public Iterator<InternalRow> iterator() {
    OutputRows output = new OutputRows(plan, calls, others, partition);
    return finish(output.rank(), output::of);
  }

  /**
   * In place of iterating: merges each group into another aggregator of the same calls, under each
   * key that these make of its own. They go in a spill's order, since floating sums depend on it.
   */
  protected final void mergeInto(Aggregator target, List<UnaryOperator<UnsafeRow>> toKeys) {
    Batch states = new Batch(target.calls, plan.budget, true);
    finish(Spills::rank, group -> addStates(group, toKeys, states, target))
        .forEachRemaining(group -> {});
    target.add(states);
  }

  private Group addStates(
      Group group, List<UnaryOperator<UnsafeRow>> toKeys, Batch states, Aggregator target) {
    byte[][] sketches = new byte[states.columns.length][];
    for (int at = 0; at < sketches.length; at++) {
      sketches[at] = group.serialised(at);
    }
    UnsafeRow otherState = others == null ? null : others.state(group.buffer).copy();
    for (UnaryOperator<UnsafeRow> toKey : toKeys) {
      for (int at = 0; at < sketches.length; at++) {
        states.columns[at].addBytes(sketches[at]);
      }
      if (states.endRow(toKey.apply(group.key), otherState)) {
        target.add(states);
      }
    }
    return group;
  }

  /** Ends the input. Unless they were spilled, the groups come in the order of these ranks. */
  private <T> Iterator<T> finish(ToIntFunction<UnsafeRow> rank, Function<Group, T> convert) {
    synchronized (lock) {
      add(batch);
      batch.release();
      plan.longMetric(FusedStep.PEAK_MEMORY).add(memory.peak());
      task.taskMetrics().incPeakExecutionMemory(memory.peak());
      if (spills.isEmpty()) {
        remaining = groups.drain(rank);
      } else {
        spillEverything();
        groups = null;
      }
    }
    return new Output<>(convert);
  }

  private Iterator<Group> remaining() {
    if (remaining == null) {
      memory.setMayExceedBudget(true);
      memory.take(spills.readingBytes());
      remaining = spills.merged();
    }
    return remaining;
  }

  @Override
  public void close() {
    if (spills != null) {
      spills.delete();
    }
    batch.release();
    spills = null;
    others = null;
    groups = null;
    remaining = null;
    memory.release();
  }

  private final class Output<T> implements Iterator<T> {
    private Function<Group, T> convert;

    Output(Function<Group, T> convert) {
      this.convert = convert;
    }

    /** After the last group, the memory is free for what comes next. */
    @Override
    public boolean hasNext() {
      synchronized (lock) {
        if (spills != null && remaining().hasNext()) {
          return true;
        }
        close();
        convert = null;
        return false;
      }
    }

    @Override
    public T next() {
      task.killTaskIfInterrupted();
      synchronized (lock) {
        return convert.apply(remaining().next());
      }
    }
  }
}
