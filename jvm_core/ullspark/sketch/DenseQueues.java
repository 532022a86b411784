package ullspark.sketch;

import java.util.Arrays;
import java.util.function.IntFunction;

/**
 * The updates that wait for dense sketches, where these are too many for the cache. A run of
 * neighbouring sketches does fit there, so each run has a queue, which needs no sorting.
 */
final class DenseQueues {
  private static final int RUN_REGISTER_BITS = 18;
  private static final int CACHE_LINE = 64;

  /** Four updates for each cache line of a run. */
  private static final int LENGTH = 4 * (1 << RUN_REGISTER_BITS) / CACHE_LINE;

  private final int runBits;
  private final int entryBits;
  private final IntFunction<byte[]> registersOf;

  /** Each update is an entry, with the number of its sketch within the run above it. */
  private int[][] queues = {};

  private int[] lengths = {};

  /** The sketches of the run that is being updated. */
  private byte[][] run;

  /** Only keeps the compiler from dropping the reads that warm the cache. */
  @SuppressWarnings("UnusedVariable")
  private int warmed;

  /** The function gives a group's registers, or null if it has none. */
  DenseQueues(int p, IntFunction<byte[]> registersOf) {
    runBits = Math.max(0, RUN_REGISTER_BITS - p);
    entryBits = p + Entries.REGISTER_BITS;
    this.registersOf = registersOf;
  }

  /** What {@link #grow} would take. */
  long growthFor(int groups) {
    long queueBytes = Memory.ofArray(Integer.BYTES * LENGTH) + ((long) Long.BYTES << runBits);
    return (runsOf(groups) - queues.length) * queueBytes;
  }

  void grow(int groups) {
    int known = queues.length;
    queues = Arrays.copyOf(queues, runsOf(groups));
    lengths = Arrays.copyOf(lengths, queues.length);
    for (int at = known; at < queues.length; at++) {
      queues[at] = new int[LENGTH];
    }
    run = new byte[1 << runBits][];
  }

  private int runsOf(int groups) {
    return ((groups - 1) >>> runBits) + 1;
  }

  /** The group's sketch must be dense. */
  void add(int group, int entry) {
    int number = group >>> runBits;
    int inRun = group - (number << runBits);
    queues[number][lengths[number]++] = (inRun << entryBits) | entry;
    if (lengths[number] == LENGTH) {
      apply(number);
    }
  }

  /** Brings this group's sketch up to date, and its neighbours' with it. */
  void settle(int group) {
    int number = group >>> runBits;
    if (number < queues.length && lengths[number] > 0) {
      apply(number);
    }
  }

  private void apply(int number) {
    boolean touchesMostLines = lengths[number] >= LENGTH / 4 && runBits > 0;
    for (int at = 0; at < run.length; at++) {
      run[at] = registersOf.apply((number << runBits) + at);
      if (touchesMostLines && run[at] != null) {
        warm(run[at]);
      }
    }
    update(run, queues[number], lengths[number], entryBits);
    lengths[number] = 0;
    Arrays.fill(run, null);
  }

  /** Memory gives its lines far sooner in order than at random. */
  private void warm(byte[] registers) {
    int sum = 0;
    for (int at = 0; at < registers.length; at += CACHE_LINE) {
      sum += registers[at];
    }
    warmed += sum;
  }

  private static void update(byte[][] run, int[] queue, int length, int entryBits) {
    int entryMask = (1 << entryBits) - 1;
    for (int i = 0; i < length; i++) {
      Registers.update(run[queue[i] >>> entryBits], queue[i] & entryMask);
    }
  }
}
