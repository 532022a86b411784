package ullspark.sketch;

import static ullspark.tests.Checks.expect;

import java.util.Arrays;
import java.util.Random;

/** A sketch must come out of the log as if it had been given its hashes at once. */
public final class EntryLogChecks {
  private static final int TARGETS = 4096;

  private EntryLogChecks() {}

  public static void eachSketchGetsItsOwnRegisters() {
    fillTwice(new Options(10, Estimator.ML, false));
  }

  public static void eachSketchGetsItsOwnTokens() {
    fillTwice(new Options(10, Estimator.ML, true));
  }

  public static void itGrowsToTheMostAndNoFurther() {
    EntryLog log = new EntryLog();
    expect(log.hasRoom(), false);
    int steps = 0;
    for (; log.growth(60_000) > 0; steps++) {
      log.grow(log.growth(60_000));
    }
    expect(log.capacity(), 60_000);
    expect(steps < 20, true);
  }

  public static void anEmptyLogHoldsNothing() {
    EntryLog log = new EntryLog();
    log.sort(3);
    Sketch sketch = new Sketch();
    log.applyTo(sketch, 2, new Options(10, Estimator.ML, false));
    expect(new int[] {log.countOf(2), log.peek(2)}, new int[] {0, 0});
    expect(sketch.toBytes(), null);
  }

  private static void fillTwice(Options kind) {
    Random random = new Random(4);
    EntryLog log = new EntryLog();
    log.grow(20_000);
    Sketch[] direct = new Sketch[TARGETS];
    Sketch[] logged = new Sketch[TARGETS];
    Arrays.setAll(direct, target -> new Sketch(kind));
    Arrays.setAll(logged, target -> new Sketch(kind));
    for (int filling = 0; filling < 2; filling++) {
      int[] counts = new int[TARGETS];
      while (log.hasRoom()) {
        // The last target is the busiest, and many get nothing.
        int target = TARGETS - (int) Math.pow(TARGETS + 1, random.nextDouble());
        long hash = random.nextLong();
        log.add(target, Entries.ofHash(hash, kind.p, kind.compact));
        direct[target].addHash(hash, kind);
        counts[target]++;
      }
      log.sort(TARGETS);
      for (int target = 0; target < TARGETS; target++) {
        expect(log.countOf(target), counts[target]);
        log.applyTo(logged[target], target, kind);
        expect(logged[target].toBytes(), direct[target].toBytes());
      }
      log.clear();
    }
  }
}
