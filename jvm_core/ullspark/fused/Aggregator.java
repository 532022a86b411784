package ullspark.fused;

import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.util.TaskCompletionListener;
import ullspark.sketch.SketchArray;
import ullspark.sql.Parameter;

/**
 * One task's hash aggregation. For each row, call {@link #group}, then an add method for each
 * non-null value, then {@link #endRow}. When memory runs out it emits its groups and starts afresh,
 * and the final step merges the repeated keys.
 */
public final class Aggregator {
  /** Rows wait in batches, so that the cache misses of their updates overlap. */
  private static final int BATCH = 1024;

  /** Fewer keys than this stay in the cache, and are looked up at once. */
  private static final int CACHED_KEYS = 1024;

  /** Memory is checked between batches, so one ends once it may have taken this much. */
  private static final int BATCH_BYTES = 1 << 18;

  private final TaskContext task = TaskContext.get();
  private final FusedExec plan;
  private final SketchColumn[] columns;
  private final InternalRow value = new GenericInternalRow(1);
  private final OtherAggregates others;
  private final OutputRows output;
  private final TaskMemory memory;
  private final SQLMetric inputRows;
  private final SQLMetric outputRows;
  private final int stagingFrom;
  private final StagedKeys stagedKeys = new StagedKeys(BATCH);
  private final int[] stagedGroups = new int[BATCH];
  private final Batch[] batches;

  private Groups groups;
  private boolean staging;
  private boolean isFull;
  private int batchRows;
  private int batchRowLimit = 1;
  private long batchBytes;
  private long batchCount;
  private long peakBytes;

  /** The hashes or sketches that wait for one column. The generated loop holds on to it. */
  public static final class Batch {
    private final int[] targets = new int[BATCH];
    private final int[] entries = new int[BATCH];
    private final byte[][] sketches = new byte[BATCH][];
    private int size;
    private int leastUseful;

    public void add(int group, long hash, int p, boolean compact) {
      int at = size++;
      targets[at] = group;
      entries[at] = SketchArray.entry(hash, p, compact);
    }

    /** Without keys, the one sketch soon outgrows nearly every hash, and those are dropped here. */
    public void addWithoutKey(int group, long hash, int p, boolean compact) {
      if ((SketchArray.entry(hash, p, false) & 255) >= leastUseful) {
        add(group, hash, p, compact);
      }
    }
  }

  Aggregator(FusedExec plan, int partition, boolean numberKeys) {
    this.plan = plan;
    columns = plan.columns.toArray(new SketchColumn[0]);
    batches = Stream.generate(Batch::new).limit(columns.length).toArray(Batch[]::new);
    others =
        plan.others.calls.isEmpty()
            ? null
            : new OtherAggregates(plan.others, plan.merges(), partition);
    boolean anyHashes = !plan.columns.stream().allMatch(this::takesBytes);
    // The other aggregates need each row's group at once.
    stagingFrom =
        others != null ? Integer.MAX_VALUE : numberKeys ? NumberKeys.MOST_GROUPS : CACHED_KEYS;
    output = new OutputRows(plan, others);
    inputRows = plan.longMetric(FusedExec.INPUT_ROWS);
    outputRows = plan.longMetric(FusedExec.OUTPUT_ROWS);
    startGroups(anyHashes ? plan.budget / 4 : 0);
    memory = new TaskMemory(task, plan.budget);
    task.addTaskCompletionListener((TaskCompletionListener) context -> memory.release());
  }

  public Batch batch(int column) {
    return batches[column];
  }

  /**
   * The group of a key row. While keys are staged, it is a stand-in that only a {@link Batch}
   * takes. Without keys, every row is in group 0.
   */
  public int group(UnsafeRow key) {
    if (key.getSizeInBytes() > BATCH_BYTES / BATCH) {
      grewBy(key.getSizeInBytes());
    }
    if (staging) {
      return stagedKeys.add(key);
    }
    int group = groups.keys.number(key);
    if (group == groups.count) {
      groups.add();
      grewBy(others == null ? 0 : others.bufferBytes());
    }
    return group;
  }

  /** The group of a key that is one whole number, or -1 if {@link #group} must find it. */
  public int knownGroup(long key) {
    return staging ? -1 : groups.numberKeys.find(key);
  }

  public void remember(long key, int group) {
    if (!staging && group < NumberKeys.MOST_GROUPS) {
      groups.numberKeys.remember(key, group);
    }
  }

  /** Takes whatever the column does: a value, a stored sketch, or in the final step, state. */
  public void addValue(int group, int at, Object added) {
    SketchColumn column = columns[at];
    if (takesBytes(column)) {
      batches[at].targets[batches[at].size] = group;
      batches[at].sketches[batches[at].size++] = kept((byte[]) added);
      return;
    }
    value.update(0, added);
    if (!column.function.isSkipped(value)) {
      batches[at].add(group, column.function.hash(value), column.options.p, column.options.compact);
    }
  }

  public void addToOthers(int group, UnsafeRow input) {
    others.update(groups.buffers[group], input);
    grewBy(input.getSizeInBytes());
  }

  /** Returns whether it has just flushed, in which case there are rows to take. */
  public boolean endRow() {
    return ++batchRows >= batchRowLimit && endBatch();
  }

  public void finish() {
    flush();
    plan.longMetric(FusedExec.PEAK_MEMORY).set(peakBytes);
    task.taskMetrics().incPeakExecutionMemory(peakBytes);
  }

  public boolean hasNext() {
    return output.hasNext();
  }

  /** The next group's state, or in the final step and if asked, its results. */
  public UnsafeRow next(boolean results) {
    task.killTaskIfInterrupted();
    outputRows.add(results == plan.merges() ? 1 : 0);
    UnsafeRow row = output.next(results);
    if (!output.hasNext()) {
      memory.release();
    }
    return row;
  }

  /** In place of {@link #endRow}, for a caller that decides itself when to flush. */
  void endRowWithoutFlush() {
    if (++batchRows >= batchRowLimit) {
      applyBatch();
      isFull = true;
    }
  }

  /** Whether such a caller has added a whole batch since the last flush. */
  boolean isFull() {
    return isFull;
  }

  void flush() {
    applyBatch();
    peakBytes = Math.max(peakBytes, groups.size());
    output.add(groups);
    // Memory ran out, so no more of it goes to sketches that start dense.
    startGroups(0);
    staging = isFull = false;
    memory.startDraining();
  }

  /** A UDF may refill one array for every row, so a small one is copied, a large one used now. */
  private byte[] kept(byte[] bytes) {
    boolean large = bytes.length > BATCH;
    grewBy(large && !plan.merges() ? BATCH_BYTES : bytes.length);
    return large || plan.merges() ? bytes : bytes.clone();
  }

  private boolean takesBytes(SketchColumn column) {
    return plan.merges() || column.function.input() == Parameter.SKETCH;
  }

  private void grewBy(long bytes) {
    if ((batchBytes += bytes) >= BATCH_BYTES) {
      batchRowLimit = 0;
    }
  }

  private boolean endBatch() {
    task.killTaskIfInterrupted();
    boolean fits = applyBatch();
    // The bar rises with the logarithm of the rows. After a flush it still holds for the union.
    if (Long.bitCount(++batchCount) == 1 && plan.keys.isEmpty()) {
      for (int at = 0; at < columns.length; at++) {
        batches[at].leastUseful = groups.sketches[at].leastUsefulRegister(0);
      }
    }
    if (others != null) {
      others.sample(groups.buffers[Math.floorMod(KeyTable.finish(batchCount), groups.count)]);
    }
    if (fits && memory.allows(groups.size())) {
      return false;
    }
    plan.longMetric(FusedExec.FLUSHES).add(1);
    flush();
    return true;
  }

  /** Returns false if a column went past the budget, after which it takes no more. */
  private boolean applyBatch() {
    if (staging) {
      resolveStagedKeys();
    }
    staging = groups.count > stagingFrom;
    long room = memory.budget - groups.size();
    for (int at = 0; at < columns.length; at++) {
      SketchArray sketches = groups.sketches[at];
      Batch batch = batches[at];
      long limit = sketches.size() + room;
      if (takesBytes(columns[at])) {
        sketches.addBytes(batch.targets, batch.sketches, batch.size, plan.merges());
      } else {
        sketches.addEntries(batch.targets, batch.entries, batch.size, limit);
      }
      batch.size = 0;
      room = Math.min(room, limit - sketches.size());
    }
    inputRows.add(batchRows);
    batchRows = 0;
    batchBytes = 0;
    batchRowLimit = Math.max(1, BATCH / columns.length);
    return room >= 0;
  }

  private void resolveStagedKeys() {
    stagedKeys.number(groups.keys, stagedGroups);
    while (groups.count < groups.keys.count()) {
      groups.add();
    }
    for (Batch batch : batches) {
      for (int i = 0; i < batch.size; i++) {
        batch.targets[i] = stagedGroups[batch.targets[i]];
      }
    }
  }

  private void startGroups(long denseAllowance) {
    groups = new Groups(columns, others, denseAllowance);
    if (plan.keys.isEmpty()) {
      // As in the stock plan, even a task without rows has this one group.
      groups.add();
    }
  }
}
