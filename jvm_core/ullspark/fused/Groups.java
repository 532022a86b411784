package ullspark.fused;

import java.util.Arrays;
import java.util.Iterator;
import java.util.function.ToIntFunction;
import java.util.stream.LongStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.SketchArray;

/** The groups that are in memory: their keys, their sketches, and the other aggregates' state. */
final class Groups {
  private final Calls calls;
  private final TaskMemory memory;
  private final KeyTable keys;
  private final SketchArray[] sketches;
  private final OtherBuffers buffers;
  private final int[] numbers = new int[Batch.MOST_ROWS];
  private final int[] targets = new int[Batch.MOST_ROWS];

  Groups(Calls calls, OtherAggregates others, TaskMemory memory) {
    this.calls = calls;
    this.memory = memory;
    keys = new KeyTable(memory);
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
    if (!memory.allows(0)) {
      return false;
    }
    // As in the stock plan, even a task without rows has the one group of a query without keys.
    if (!keys.number(batch.keys, calls.keys.isEmpty() ? 1 - count() : batch.size, numbers)) {
      return false;
    }
    for (int at = 0; at < sketches.length; at++) {
      Batch.Column column = batch.columns[at];
      for (int i = 0; i < column.size; i++) {
        targets[i] = numbers[column.rows[i]];
      }
      if (!sketches[at].grow(count())
          || !(column.takesBytes
              ? sketches[at].addBytes(targets, column.sketches, column.size, batch.merges)
              : sketches[at].addEntries(targets, column.entries, column.size))) {
        return false;
      }
    }
    return buffers == null || (buffers.grow(count()) && buffers.add(batch, numbers));
  }

  long sketchBytes() {
    return Arrays.stream(sketches).mapToLong(SketchArray::size).sum();
  }

  void dropSketches() {
    long denseBytes = memory.budget / 4 / sketches.length;
    Arrays.setAll(
        sketches, at -> new SketchArray(calls.ours.get(at).options(), memory, denseBytes));
  }

  /** Takes the sketches out, with the groups in the order of their keys' ranks. */
  Iterator<Group> drain(ToIntFunction<UnsafeRow> rank, boolean withBuffers) {
    long[] order = keys.list(new UnsafeRow(calls.keys.size()), rank);
    return LongStream.of(order).mapToObj(place -> take((int) place, withBuffers)).iterator();
  }

  private Group take(int place, boolean withBuffer) {
    Group group = new Group(new UnsafeRow(calls.keys.size()), sketches.length);
    int number = keys.numberAt(place);
    keys.point(group.key, place);
    for (int at = 0; at < sketches.length; at++) {
      group.sketches[at] = sketches[at].take(number);
    }
    group.buffer = withBuffer && buffers != null ? buffers.get(number) : null;
    return group;
  }
}
