package ullspark.fused;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.apache.spark.SparkConf;
import org.apache.spark.memory.TaskMemoryManager;
import org.apache.spark.memory.UnifiedMemoryManager;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.map.BytesToBytesMap;
import org.apache.spark.unsafe.types.UTF8String;
import ullspark.sketch.Memory;

/** Numbers random keys with our table and with Spark's map, in turn. */
public final class KeyLookup {
  private static final int ROWS = 4096 * Batch.MOST_ROWS;
  private static final int ROUNDS = 7;

  private final UnsafeRowWriter writer = new UnsafeRowWriter(1);
  private final long[] drawn;
  private final boolean text;
  private final byte[] name = new byte[12];

  private KeyLookup(int keys, boolean text) {
    drawn = new SplittableRandom(0).longs(ROWS, 0, keys).toArray();
    this.text = text;
  }

  private UnsafeRow key(int row) {
    writer.reset();
    if (text) {
      Platform.putLong(name, Platform.BYTE_ARRAY_OFFSET, drawn[row]);
      writer.write(0, UTF8String.fromBytes(name));
    } else {
      writer.write(0, drawn[row]);
    }
    return writer.getRow();
  }

  private long ours() {
    KeyTable table =
        new KeyTable(
            new Memory() {
              @Override
              public boolean allows(long bytes) {
                return true;
              }

              @Override
              public void count(long bytes) {}
            });
    StagedRows batch = new StagedRows(Batch.MOST_ROWS);
    int[] numbers = new int[Batch.MOST_ROWS];
    long sum = 0;
    for (int row = 0; row < ROWS; row += numbers.length) {
      for (int at = 0; at < numbers.length; at++) {
        batch.put(at, key(row + at));
      }
      table.number(batch, numbers.length, numbers);
      for (int number : numbers) {
        sum += number;
      }
    }
    return sum;
  }

  private long sparks() {
    TaskMemoryManager memory =
        new TaskMemoryManager(UnifiedMemoryManager.apply(new SparkConf(), 1), 0);
    BytesToBytesMap map = new BytesToBytesMap(memory, 1 << 14, 4 << 20);
    long[] number = new long[1];
    long sum = 0;
    for (int row = 0; row < ROWS; row++) {
      UnsafeRow key = key(row);
      Object base = key.getBaseObject();
      BytesToBytesMap.Location at = map.lookup(base, key.getBaseOffset(), key.getSizeInBytes());
      if (!at.isDefined()) {
        number[0] = map.numKeys();
        at.append(
            base, key.getBaseOffset(), key.getSizeInBytes(), number, Platform.LONG_ARRAY_OFFSET, 8);
      }
      sum += Platform.getLong(at.getValueBase(), at.getValueOffset());
    }
    map.free();
    return sum;
  }

  public static void main(String[] arguments) {
    System.out.println("\n| keys | ours, ns a row | BytesToBytesMap |\n| --- | --- | --- |");
    for (int keys : new int[] {100, 10_000, 1_000_000}) {
      for (boolean text : new boolean[] {false, true}) {
        KeyLookup lookup = new KeyLookup(keys, text);
        long[][] times = new long[2][ROUNDS];
        for (int round = 0; round < ROUNDS; round++) {
          long start = System.nanoTime();
          long sum = lookup.ours();
          times[0][round] = System.nanoTime() - start;
          if (lookup.sparks() != sum) {
            throw new AssertionError("the two numbered the keys differently");
          }
          times[1][round] = System.nanoTime() - start - times[0][round];
        }
        Arrays.stream(times).forEach(Arrays::sort);
        System.out.printf(
            "| %,d, %s | %d | %d |%n",
            keys,
            text ? "string" : "bigint",
            times[0][ROUNDS / 2] / ROWS,
            times[1][ROUNDS / 2] / ROWS);
      }
    }
  }
}
