package ullspark.fused;

import static ullspark.tests.Checks.expect;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import ullspark.sketch.Memory;

/** The table must number keys as a LinkedHashMap orders them. */
public final class KeyTableChecks {
  private final Account memory = new Account();
  private final KeyTable table = new KeyTable(memory);
  private final Map<UnsafeRow, Integer> expected = new LinkedHashMap<>();

  private KeyTableChecks() {}

  public static void numbersFromFewToMany() {
    Random random = new Random(1);
    KeyTableChecks checks = new KeyTableChecks();
    for (int keys : new int[] {3, 500, 100_000}) {
      checks.add(60, () -> key(random.nextInt(50) == 0 ? null : (long) random.nextInt(keys) - 1));
    }
    checks.checkList();
  }

  public static void theLastListHasTheSameOrder() {
    for (int mask : new int[] {-1, 0, 0x80000001, 0x00FFFFFF, 0x7FF}) {
      Random random = new Random(mask);
      KeyTableChecks checks = new KeyTableChecks();
      checks.add(20, () -> key(random.nextLong()));
      ToIntFunction<UnsafeRow> rank = key -> key.hashCode() & mask;
      checks.checkOrder(checks.table.listAndClose(new UnsafeRow(1), rank), rank);
    }
  }

  public static void numbersThatShareAPlaceInTheCache() {
    Random random = new Random(2);
    new KeyTableChecks().add(20, () -> key((long) random.nextInt(300) << (10 * random.nextInt(6))));
  }

  public static void keysOfEveryLengthAroundAPage() {
    Random random = new Random(3);
    KeyTableChecks checks = new KeyTableChecks();
    checks.add(
        3,
        () ->
            key(
                new byte
                    [random.nextInt(20) == 0 ? 65_480 + random.nextInt(80) : random.nextInt(99)]));
    checks.checkList();
  }

  public static void aRefusalLosesNoKeyAndTakesNothing() {
    KeyTableChecks checks = new KeyTableChecks();
    checks.memory.budget = 300_000;
    long[] next = {0};
    checks.add(100, () -> key(next[0]++));
    expect(checks.table.count() > 1000 && checks.table.count() < next[0], true);
    expect(checks.memory.inUse <= checks.memory.budget, true);
    checks.checkList();
  }

  static UnsafeRow key(Object value) {
    UnsafeRowWriter writer = new UnsafeRowWriter(1);
    writer.resetRowWriter();
    if (value == null) {
      writer.setNullAt(0);
    } else if (value instanceof Long) {
      writer.write(0, (long) value);
    } else {
      writer.write(0, (byte[]) value);
    }
    return writer.getRow();
  }

  /** Stops at the first refusal. */
  private void add(int batches, Supplier<UnsafeRow> keys) {
    for (int batch = 0; batch < batches; batch++) {
      StagedRows rows = new StagedRows(Batch.MOST_ROWS);
      int[] wanted = new int[Batch.MOST_ROWS];
      for (int at = 0; at < wanted.length; at++) {
        UnsafeRow key = keys.get();
        rows.put(at, key);
        wanted[at] = expected.computeIfAbsent(key, unknown -> expected.size());
      }
      int[] found = new int[wanted.length];
      if (!table.number(rows, found.length, found)) {
        expected.values().removeIf(number -> number >= table.count());
        expect(memory.budget < Long.MAX_VALUE, true);
        return;
      }
      expect(found, wanted);
    }
  }

  /** The ranks are few and partly negative, so that ties and signs count. */
  private void checkList() {
    ToIntFunction<UnsafeRow> rank = key -> key.hashCode() % 100;
    checkOrder(table.list(new UnsafeRow(1), rank), rank);
  }

  private void checkOrder(long[] items, ToIntFunction<UnsafeRow> rank) {
    List<UnsafeRow> wanted = new ArrayList<>(expected.keySet());
    wanted.sort(Comparator.comparingInt(rank));
    List<UnsafeRow> found = new ArrayList<>();
    for (long item : items) {
      UnsafeRow key = new UnsafeRow(1);
      table.point(key, KeyTable.placeOf(item));
      expect(table.numberAt(KeyTable.placeOf(item)), expected.get(key));
      found.add(key);
    }
    expect(found.equals(wanted), true);
  }

  private static final class Account implements Memory {
    long budget = Long.MAX_VALUE;
    long inUse;

    @Override
    public boolean allows(long bytes) {
      return inUse + bytes <= budget;
    }

    @Override
    public void count(long bytes) {
      inUse += bytes;
    }
  }
}
