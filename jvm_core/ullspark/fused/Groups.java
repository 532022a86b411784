package ullspark.fused;

import java.util.Arrays;
import java.util.Iterator;
import java.util.function.ToIntFunction;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.SketchArray;
import ullspark.sql.UllAggregate;

/** The groups that are in memory: their keys, their sketches, and the other aggregates' state. */
final class Groups {
  /** So many groups are read into the cache together as they leave. */
  private static final int WARMED_GROUPS = 256;

  private final Calls calls;
  private final TaskMemory memory;
  private final KeyTable keys;
  private final CodedKeys codedKeys;
  private final SketchArray[] sketches;
  private final OtherBuffers buffers;

  /** The group of each of a batch's rows, and of each of one column's values. */
  private final int[] numbers = new int[Batch.MOST_ROWS];

  private final int[] targets = new int[Batch.MOST_ROWS];

  Groups(Calls calls, OtherAggregates others, TaskMemory memory) {
    this.calls = calls;
    this.memory = memory;
    keys = new KeyTable(memory);
    codedKeys = new CodedKeys(keys, memory);
    sketches = new SketchArray[calls.ours.size()];
    buffers = others == null ? null : new OtherBuffers(others, memory);
    dropSketches();
  }

  int count() {
    return keys.count();
  }

  /** Returns false if memory is refused. After a spill, the same batch must then come again. */
  boolean add(Batch batch) {
    // The last batch may have made the other aggregates' strings longer.
    if (!memory.allows(0) || !number(batch)) {
      return false;
    }
    for (int at = 0; at < sketches.length; at++) {
      if (!sketches[at].grow(count()) || !add(batch, batch.columns[at], sketches[at])) {
        return false;
      }
    }
    if (buffers == null) {
      return true;
    }
    return buffers.grow(count()) && buffers.add(batch, numbers);
  }

  private boolean number(Batch batch) {
    if (batch.dictionary != null) {
      return codedKeys.number(batch, numbers);
    }
    // As in the stock plan, even a task without rows has the one group of a query without keys.
    return keys.number(batch.keys, calls.keys.isEmpty() ? 1 - count() : batch.size, numbers);
  }

  private boolean add(Batch batch, Batch.Column column, SketchArray into) {
    int[] groups = column.size == batch.size ? numbers : groupsOfValues(column);
    return column.takesBytes
        ? into.addBytes(groups, column.sketches, column.size, batch.merges)
        : into.addEntries(groups, column.entries, column.size);
  }

  private int[] groupsOfValues(Batch.Column column) {
    for (int i = 0; i < column.size; i++) {
      targets[i] = numbers[column.rows[i]];
    }
    return targets;
  }

  /** For a query without keys: tells the batch which hashes can no longer change a sketch. */
  void updateSkipThresholds(Batch batch) {
    for (int at = 0; at < sketches.length; at++) {
      batch.columns[at].leastUsefulRegister = sketches[at].leastUsefulRegister();
    }
  }

  long sketchBytes() {
    return Arrays.stream(sketches).mapToLong(SketchArray::size).sum();
  }

  void dropSketches() {
    long spareBytes = memory.budget / 4 / sketches.length;
    for (int at = 0; at < sketches.length; at++) {
      UllAggregate call = calls.ours.get(at);
      sketches[at] = new SketchArray(call.options(), Calls.isUnion(call), memory, spareBytes);
    }
  }

  /** Takes everything out, with the groups in the order of their keys' ranks. */
  Iterator<Group> drain(ToIntFunction<UnsafeRow> rank) {
    return new Drain(keys.listAndClose(new UnsafeRow(calls.keys.size()), rank), buffers);
  }

  /** The same, but the other aggregates' state stays. */
  Iterator<Group> drainSketches(ToIntFunction<UnsafeRow> rank) {
    return new Drain(keys.list(new UnsafeRow(calls.keys.size()), rank), null);
  }

  private final class Drain implements Iterator<Group> {
    private final long[] order;
    private final OtherBuffers takenBuffers;
    private final int[] warmed = new int[WARMED_GROUPS];
    private int position;

    Drain(long[] order, OtherBuffers takenBuffers) {
      this.order = order;
      this.takenBuffers = takenBuffers;
    }

    @Override
    public boolean hasNext() {
      return position < order.length;
    }

    @Override
    public Group next() {
      if (position % WARMED_GROUPS == 0) {
        warm(Math.min(WARMED_GROUPS, order.length - position));
      }
      Group group = new Group(new UnsafeRow(calls.keys.size()), sketches.length);
      int number = warmed[position % WARMED_GROUPS];
      keys.point(group.key, KeyTable.placeOf(order[position]));
      position++;
      for (int at = 0; at < sketches.length; at++) {
        group.set(at, sketches[at].take(number));
      }
      group.buffer = takenBuffers == null ? null : takenBuffers.get(number);
      return group;
    }

    /** In the order of ranks, each group is a cache miss or several. Here many overlap. */
    private void warm(int length) {
      for (int i = 0; i < length; i++) {
        warmed[i] = keys.numberAt(KeyTable.placeOf(order[position + i]));
      }
      for (SketchArray call : sketches) {
        call.warm(warmed, length);
      }
      if (takenBuffers != null) {
        takenBuffers.warm(warmed, length);
      }
    }
  }
}
