package ullspark.sketch;

import static ullspark.tests.Checks.expect;

import java.util.Arrays;
import java.util.Random;

/** However its updates waited, a sketch must be the one that takes its hashes at once. */
public final class SketchArrayChecks {
  private static final int BATCH = 1000;
  private static final long AMPLE = 1 << 28;

  private SketchArrayChecks() {}

  public static void denseSketchesBeyondTheCache() {
    addHashes(new Options(12, Estimator.ML, false), 5000, 2000, AMPLE);
    addHashes(new Options(9, Estimator.ML, false), 20_000, 2000, AMPLE);
    addHashes(new Options(19, Estimator.ML, false), 20, 1000, AMPLE);
  }

  public static void compactSketchesThatTurnDenseBeyondTheCache() {
    addHashes(new Options(12, Estimator.ML, true), 2000, 2500, AMPLE);
  }

  public static void groupsThatOutgrowTheRoomWhileUpdatesAreQueued() {
    addHashes(new Options(12, Estimator.ML, false), 5000, 1000, 3000 << 12);
  }

  public static void storedSketchesOfEveryLength() {
    for (long spareBytes : new long[] {0, AMPLE}) {
      Random random = new Random(5);
      Options options = new Options(12, Estimator.ML, true);
      SketchArray array = new SketchArray(options, true, new Unlimited(), spareBytes);
      Sketch[] direct = sketches(options, 5000);
      expect(array.grow(direct.length), true);
      for (int row = 0; row < 30_000; row++) {
        int group = (int) Math.pow(direct.length, random.nextDouble());
        Sketch stored = new Sketch(options);
        for (int left = (int) Math.pow(700, random.nextDouble()); left > 0; left--) {
          // Few enough values that they repeat.
          long hash = new Random(random.nextInt(3000) * 0x9E3779B97F4A7C15L).nextLong();
          stored.addHash(hash, options);
          direct[group].addHash(hash, options);
        }
        expect(array.addBytes(new int[] {group}, new byte[][] {stored.toBytes()}, 1, false), true);
      }
      expectSame(array, direct, random);
    }
  }

  public static void statesWhoseTokensRepeatOrAreOutOfOrder() {
    Options options = new Options(12, Estimator.ML, true);
    int[] ascending = {64, 128, 0x80000000};
    Sketch written = new Sketch().addStored(Tokens.write(ascending, options.p), options.p);
    for (int[] tokens : new int[][] {{64, 64, 128}, {0x80000000, 64, 128}}) {
      byte[] state = StateFormat.serialise(written);
      Bytes.putInts(state, state.length - Integer.BYTES * tokens.length, tokens);
      Sketch direct = new Sketch(options);
      Arrays.stream(tokens).forEach(token -> direct.addHash(Tokens.hash(token), options));
      expect(StateFormat.mergeSerialised(new Sketch(), state).toBytes(), direct.toBytes());
    }
  }

  /** The groups come in over the first half of the batches. */
  private static void addHashes(Options options, int groups, int batches, long spareBytes) {
    Random random = new Random(groups);
    SketchArray array = new SketchArray(options, false, new Unlimited(), spareBytes);
    Sketch[] direct = sketches(options, groups);
    int[] targets = new int[BATCH];
    int[] entries = new int[BATCH];
    for (int batch = 1; batch <= batches; batch++) {
      int known = Math.min(groups, 1 + 2 * groups * batch / batches);
      for (int at = 0; at < BATCH; at++) {
        long hash = random.nextLong();
        targets[at] = random.nextInt(known);
        entries[at] = Entries.ofHash(hash, options.p, options.compact);
        direct[targets[at]].addHash(hash, options);
      }
      expect(array.grow(known) && array.addEntries(targets, entries, BATCH), true);
    }
    expectSame(array, direct, random);
  }

  private static Sketch[] sketches(Options options, int count) {
    Sketch[] sketches = new Sketch[count];
    Arrays.setAll(sketches, group -> new Sketch(options));
    return sketches;
  }

  /** A spill takes the groups in no order, so this starts in their middle. */
  private static void expectSame(SketchArray array, Sketch[] direct, Random random) {
    int first = random.nextInt(direct.length);
    for (int taken = 0; taken < direct.length; taken++) {
      int group = (first + taken) % direct.length;
      expect(array.take(group).toBytes(), direct[group].toBytes());
    }
  }

  static final class Unlimited implements Memory {
    @Override
    public boolean allows(long bytes) {
      return true;
    }

    @Override
    public void count(long bytes) {}
  }
}
