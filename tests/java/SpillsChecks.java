package ullspark.fused;

import static ullspark.tests.Checks.expect;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.LongStream;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.Estimator;
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;

/** Each key must come back once, with the sketch of all its hashes. */
public final class SpillsChecks {
  private final Spills spills = new Spills(1, 1, null);
  private final Map<Long, Sketch> expected = new HashMap<>();
  private final Random random = new Random(5);
  private final Options options;

  private SpillsChecks(int p) {
    options = new Options(p, Estimator.ML, false);
  }

  public static void manyFilesAreMergedIntoFew() {
    SpillsChecks checks = new SpillsChecks(8);
    for (int file = 0; file < 70; file++) {
      checks.spill(checks.random.longs(file % 9 * 10, 0, 1000).distinct(), 3);
    }
    expect(checks.spills.fileCount(), 2 + 6);
    checks.readBack();
  }

  public static void keysOfEqualRankStayApart() {
    Map<Integer, Long> byRank = new HashMap<>();
    Random random = new Random(6);
    long key;
    Long twin;
    do {
      key = random.nextLong();
      twin = byRank.put(Spills.rank(KeyTableChecks.key(key)), key);
    } while (twin == null);
    SpillsChecks checks = new SpillsChecks(8);
    checks.spill(LongStream.of(key, twin, 1), 5);
    checks.spill(LongStream.of(twin, key), 5);
    checks.spill(LongStream.of(twin, 2), 5);
    checks.readBack();
  }

  public static void filesWithLongRowsAreNeverOpenManyAtOnce() {
    SpillsChecks checks = new SpillsChecks(21);
    for (int file = 0; file < 8; file++) {
      checks.spill(LongStream.of(1), 300_000);
      expect(checks.spills.readingBytes() < 5L << 21, true);
    }
    checks.readBack();
  }

  private void spill(LongStream keys, int hashes) {
    List<Group> groups = new ArrayList<>();
    for (long key : keys.toArray()) {
      Sketch part = new Sketch();
      Sketch whole = expected.computeIfAbsent(key, unknown -> new Sketch());
      for (long hash : random.longs(hashes).toArray()) {
        part.addHash(hash, options);
        whole.addHash(hash, options);
      }
      Group group = new Group(KeyTableChecks.key(key), 1);
      group.set(0, part);
      groups.add(group);
    }
    groups.sort(Comparator.comparingInt(group -> Spills.rank(group.key)));
    spills.write(groups.iterator());
    spills.compact();
  }

  private void readBack() {
    spills
        .merged()
        .forEachRemaining(
            group -> {
              UnsafeRow key = group.key;
              expect(group.sketch(0).toBytes(), expected.remove(key.getLong(0)).toBytes());
            });
    expect(expected.size(), 0);
    expect(filesOnDisk() >= spills.fileCount(), true);
    spills.delete();
    expect(filesOnDisk(), 0);
  }

  private static int filesOnDisk() {
    String names = SparkEnv.get().blockManager().diskBlockManager().getAllFiles().mkString(" ");
    return names.split("temp_local", -1).length - 1;
  }
}
