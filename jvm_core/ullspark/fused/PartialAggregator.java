package ullspark.fused;

import static ullspark.fused.Scala.list;

import java.util.Arrays;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.util.TaskCompletionListener;
import ullspark.sketch.Sketch;
import ullspark.sketch.SketchArray;

/**
 * One task's map-side aggregation. For each row, call {@link #group}, then an add method for each
 * non-null value, then {@link #endRow}. It never spills: when memory runs out it emits its groups
 * and starts afresh, and the final aggregate merges the repeated keys.
 */
public final class PartialAggregator {
  /** Hashes wait in batches, so that the cache misses of their updates overlap. */
  private static final int BATCH = 1024;

  /** Fewer keys than this stay in the cache, and are looked up at once. */
  private static final int CACHED_KEYS = 1024;

  /** A batch of keys wider than this would take megabytes, so it ends at once. */
  private static final int WIDE_KEY_BYTES = 4096;

  private final TaskContext task = TaskContext.get();
  private final FusedAggregateExec plan;
  private final SketchColumn[] columns;
  private final InternalRow[] arguments;
  private final Sketch[] templates;
  private final BuiltIns builtIns;
  private final OutputRows output;
  private final TaskMemory memory;
  private final SQLMetric inputRows;
  private final SQLMetric outputRows;
  private final boolean onlyHashes;
  private final StagedKeys stagedKeys = new StagedKeys(BATCH);
  private final int[] stagedGroups = new int[BATCH];
  private final int[] batchTargets;
  private final int[] batchEntries;
  private final int[] leastUseful;

  private Groups groups;
  private boolean staging;
  private int batchSize;
  private int batchRows;
  private int batchRowLimit = 1;
  private long batches;
  private long peakBytes;

  PartialAggregator(FusedAggregateExec plan, long budget, int partition, boolean onlyHashes) {
    this.plan = plan;
    this.onlyHashes = onlyHashes;
    columns = plan.columns.toArray(new SketchColumn[0]);
    arguments = new InternalRow[columns.length];
    templates = new Sketch[columns.length];
    for (int column = 0; column < columns.length; column++) {
      arguments[column] = columns[column].argumentRow();
      templates[column] = columns[column].function.start(arguments[column]);
    }
    builtIns = new BuiltIns(plan.builtIns(), partition);
    output = new OutputRows(plan.keys().size(), plan.columns, list(plan.output()));
    inputRows = plan.longMetric(FusedAggregateExec.INPUT_ROWS);
    outputRows = plan.longMetric(FusedAggregateExec.OUTPUT_ROWS);
    batchTargets = new int[BATCH + columns.length];
    leastUseful = new int[columns.length];
    batchEntries = new int[BATCH + columns.length];
    startGroups(budget / 4);
    memory = new TaskMemory(task, budget);
    task.addTaskCompletionListener((TaskCompletionListener) context -> memory.release());
  }

  /**
   * The group of a key row. While keys are staged, it is a stand-in that only {@link #addHash}
   * takes. Without keys, every row is in group 0.
   */
  public int group(UnsafeRow key) {
    if (key.getSizeInBytes() > WIDE_KEY_BYTES) {
      batchRowLimit = 0;
    }
    if (staging) {
      return stagedKeys.add(key);
    }
    int group = groups.keys.number(key);
    if (group == groups.count) {
      groups.add(builtIns.initial);
    }
    return group;
  }

  /** The generated loop knows the target (group * width + column) and the column's p. */
  public void addHash(int target, long hash, int p) {
    int at = batchSize++;
    batchTargets[at] = target;
    batchEntries[at] = SketchArray.entry(hash, p);
  }

  /** Without keys, the one sketch soon outgrows nearly every hash, and those are dropped here. */
  public void addHashWithoutKey(int column, long hash, int p) {
    if ((SketchArray.entry(hash, p) & 255) >= leastUseful[column]) {
      addHash(column, hash, p);
    }
  }

  public void addValue(int group, int column, Object value) {
    Sketch sketch = groups.sketches.get(group * columns.length + column);
    int before = sketch.size();
    arguments[column].update(0, value);
    columns[column].function.update(sketch, arguments[column]);
    if (sketch.size() != before) {
      groups.sketches.grewBy(sketch.size() - before);
      // One stored sketch can be megabytes, so this cannot wait for the batch's end.
      batchRowLimit = 0;
    }
  }

  public void addToBuiltIns(int group, InternalRow input) {
    builtIns.update(groups.buffer(group), input);
  }

  /** Returns whether it has just flushed, in which case there are rows to take. */
  public boolean endRow() {
    return ++batchRows >= batchRowLimit && endBatch();
  }

  public void finish() {
    applyBatch();
    flush();
    plan.longMetric(FusedAggregateExec.PEAK_MEMORY).set(peakBytes);
    task.taskMetrics().incPeakExecutionMemory(peakBytes);
  }

  public boolean hasNext() {
    return output.hasNext();
  }

  public UnsafeRow next() {
    task.killTaskIfInterrupted();
    outputRows.add(1);
    UnsafeRow row = output.next();
    if (!output.hasNext()) {
      memory.release();
    }
    return row;
  }

  private boolean endBatch() {
    task.killTaskIfInterrupted();
    applyBatch();
    // The bar rises with the logarithm of the rows. After a flush it still holds for the union.
    if (Long.bitCount(++batches) == 1 && plan.keys().isEmpty()) {
      Arrays.setAll(leastUseful, groups.sketches::leastUsefulRegister);
    }
    if (memory.allows(groups.size())) {
      return false;
    }
    plan.longMetric(FusedAggregateExec.FLUSHES).add(1);
    flush();
    return true;
  }

  private void applyBatch() {
    if (staging) {
      resolveStagedKeys();
    }
    staging = onlyHashes && groups.count > CACHED_KEYS;
    groups.sketches.addEntries(batchTargets, batchEntries, batchSize, memory.budget);
    batchSize = 0;
    inputRows.add(batchRows);
    batchRows = 0;
    batchRowLimit = Math.max(1, BATCH / columns.length);
  }

  private void resolveStagedKeys() {
    stagedKeys.number(groups.keys, stagedGroups);
    while (groups.count < groups.keys.count()) {
      groups.add(builtIns.initial);
    }
    int width = columns.length;
    for (int i = 0; i < batchSize; i++) {
      int row = width == 1 ? batchTargets[i] : batchTargets[i] / width;
      batchTargets[i] += (stagedGroups[row] - row) * width;
    }
  }

  private void startGroups(long denseAllowance) {
    groups = new Groups(templates, denseAllowance);
    if (plan.keys().isEmpty()) {
      // As in the stock plan, even a task without rows has this one group.
      groups.add(builtIns.initial);
    }
  }

  private void flush() {
    peakBytes = Math.max(peakBytes, groups.size());
    output.add(groups);
    // Memory ran out, so no more of it goes to sketches that start dense.
    startGroups(0);
    memory.startDraining();
  }
}
