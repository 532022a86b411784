package ullspark.fused;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;
import ullspark.sketch.SketchArray;
import ullspark.sql.SketchAggregate;
import ullspark.sql.UllAggregate;

/**
 * Input rows that wait, so that the cache misses of their updates overlap. They refer to no group,
 * so the groups can be spilled between any two rows.
 */
final class Batch {
  static final int MOST_ROWS = 1024;
  static final int MOST_BYTES = 1 << 18;

  final StagedRows keys = new StagedRows();
  final StagedRows otherInputs = new StagedRows();
  final Column[] columns;

  /** Whether its rows hold state. */
  final boolean merges;

  int size;

  /** How many of the rows the other aggregates have taken. Only ours can take a row twice. */
  int givenToOthers;

  private final int mostRows;
  private final long mostBytes;
  private long bytes;

  Batch(Calls calls, long budget, boolean merges) {
    this.merges = merges;
    mostRows = Math.max(16, MOST_ROWS / calls.ours.size());
    mostBytes = Math.min(MOST_BYTES, budget / 4);
    columns = calls.ours.stream().map(call -> new Column(call)).toArray(Column[]::new);
  }

  /** Ends the row whose values the columns have taken, and returns whether the batch is full. */
  boolean endRow(UnsafeRow key, UnsafeRow inputs) {
    bytes += 8 + keys.put(size, key) + otherInputs.put(size, inputs);
    return ++size == mostRows || bytes > mostBytes;
  }

  void clear() {
    for (Column column : columns) {
      Arrays.fill(column.sketches, 0, column.takesBytes ? column.size : 0, null);
      column.size = 0;
    }
    bytes = size = givenToOthers = 0;
  }

  /** The hashes or sketches that wait for one of our calls. NULL is not passed to it. */
  final class Column implements LongConsumer, Consumer<Object> {
    final boolean takesBytes;
    final int[] rows = new int[mostRows];
    final int[] entries = new int[mostRows];
    final byte[][] sketches = new byte[mostRows][];
    int size;

    private final InternalRow boxed = new GenericInternalRow(1);
    private final SketchAggregate function;
    private final Options options;

    Column(UllAggregate call) {
      function = call.bound();
      options = call.options();
      takesBytes = merges || function.input().takesSketches();
    }

    @Override
    public void accept(long hash) {
      rows[size] = Batch.this.size;
      entries[size++] = SketchArray.entry(hash, options.p, options.compact);
    }

    @Override
    public void accept(Object value) {
      boxed.update(0, value);
      if (!takesBytes) {
        if (!function.isSkipped(boxed)) {
          accept(function.hash(boxed));
        }
        return;
      }
      byte[] sketch =
          value instanceof byte[]
              ? (byte[]) value
              : function.update(new Sketch(), boxed, options).toBytes();
      if (sketch != null) {
        // A UDF may refill one array for every row. A large one ends the batch, so is used at once.
        boolean large = sketch.length > MOST_BYTES / 256;
        bytes += large ? MOST_BYTES : 0;
        addBytes(large ? sketch : sketch.clone());
      }
    }

    void addBytes(byte[] sketch) {
      bytes += sketch.length;
      rows[size] = Batch.this.size;
      sketches[size++] = sketch;
    }
  }
}
