package ullspark.fused;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.vectorized.Dictionary;
import ullspark.sketch.Entries;
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;
import ullspark.sql.SketchAggregate;
import ullspark.sql.UllAggregate;

/**
 * Input rows that wait, so that the cache misses of their updates overlap. They refer to no group,
 * so the groups can be spilled between any two rows.
 */
final class Batch {
  static final int MOST_ROWS = 1024;
  static final int MOST_BYTES = 1 << 18;

  /** With many calls a batch has fewer rows, so that it stays this small. */
  private static final int MOST_VALUES = 8 * MOST_ROWS;

  private static final int LEAST_ROWS = 16;

  /** A longer sketch ends the batch. It is then used at once, and needs no copy. */
  private static final int LONGEST_COPIED = MOST_BYTES / 256;

  final StagedRows keys = new StagedRows(MOST_ROWS);
  final StagedRows otherInputs = new StagedRows(MOST_ROWS);
  final Column[] columns;

  /** Whether its rows hold state. */
  final boolean merges;

  int size;

  /** Unless it is null, the keys are codes in it: see {@link CodedKeys}. */
  Dictionary dictionary;

  /** How many of the rows the other aggregates have taken. Only ours can take a row twice. */
  int givenToOthers;

  /** The length of all the sketches that it has ever held. */
  long sketchBytes;

  private final int mostRows;
  private final long mostBytes;
  private long bytes;

  Batch(Calls calls, long budget, boolean merges) {
    this.merges = merges;
    mostRows = Math.max(LEAST_ROWS, Math.min(MOST_ROWS, MOST_VALUES / calls.ours.size()));
    mostBytes = Math.min(MOST_BYTES, budget / 4);
    columns = calls.ours.stream().map(call -> new Column(call)).toArray(Column[]::new);
  }

  /** Ends the row whose values the columns have taken, and returns whether the batch is full. */
  boolean endRow(UnsafeRow key, UnsafeRow inputs) {
    bytes += Long.BYTES + keys.put(size, key) + otherInputs.put(size, inputs);
    size++;
    return size == mostRows || bytes > mostBytes;
  }

  /** The same, for a key whose row would hold this one word. */
  boolean endRow(long key, UnsafeRow inputs) {
    bytes += keys.put(size, key);
    return endRow(null, inputs);
  }

  void clear() {
    for (Column column : columns) {
      if (column.takesBytes) {
        Arrays.fill(column.sketches, 0, column.size, null);
      }
      column.size = 0;
    }
    bytes = 0;
    size = 0;
    givenToOthers = 0;
  }

  /** Lets go of its arrays for good, since generated code may keep it until the task ends. */
  void release() {
    keys.release();
    dictionary = null;
    otherInputs.release();
    for (Column column : columns) {
      column.rows = null;
      column.entries = null;
      column.sketches = null;
    }
  }

  /** The hashes or sketches that wait for one of our calls. NULL is not passed to it. */
  final class Column implements LongConsumer, Consumer<Object> {
    final boolean takesBytes;
    int[] rows = new int[mostRows];
    int[] entries;
    byte[][] sketches;
    int size;

    /**
     * Without keys, the one sketch soon outgrows nearly every hash. Those below this are dropped.
     */
    int leastUsefulRegister;

    private final InternalRow boxed = new GenericInternalRow(1);
    private final SketchAggregate function;
    private final Options options;

    Column(UllAggregate call) {
      function = call.bound();
      options = call.options();
      takesBytes = merges || Calls.isUnion(call);
      if (takesBytes) {
        sketches = new byte[mostRows][];
      } else {
        entries = new int[mostRows];
      }
    }

    @Override
    public void accept(long hash) {
      int entry = Entries.ofHash(hash, options.p, false);
      if (Entries.registerOf(entry) >= leastUsefulRegister) {
        rows[size] = Batch.this.size;
        entries[size] = options.compact ? Entries.ofHash(hash, options.p, true) : entry;
        size++;
      }
    }

    @Override
    public void accept(Object value) {
      if (takesBytes && value instanceof byte[]) {
        addCopy((byte[]) value);
        return;
      }
      boxed.update(0, value);
      if (takesBytes) {
        addCopy(function.update(new Sketch(), boxed, options).toBytes());
      } else if (!function.isSkipped(boxed)) {
        accept(function.hash(boxed));
      }
      boxed.setNullAt(0);
    }

    /** A UDF may refill one array for every row. */
    private void addCopy(byte[] sketch) {
      if (sketch == null) {
        return;
      }
      if (sketch.length > LONGEST_COPIED) {
        bytes += MOST_BYTES;
        addBytes(sketch);
      } else {
        addBytes(sketch.clone());
      }
    }

    void addBytes(byte[] sketch) {
      bytes += sketch.length;
      sketchBytes += sketch.length;
      rows[size] = Batch.this.size;
      sketches[size] = sketch;
      size++;
    }
  }
}
