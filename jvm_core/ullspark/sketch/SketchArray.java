package ullspark.sketch;

import static org.apache.spark.unsafe.Platform.BYTE_ARRAY_OFFSET;
import static ullspark.sketch.EntryLog.BLOCK;
import static ullspark.sketch.EntryLog.BLOCK_BITS;

import java.util.Arrays;
import org.apache.spark.unsafe.Platform;

/**
 * One call's sketch for each group, updated in batches.
 *
 * <p>A cache miss costs as much as fifty updates. While the sketches are few, they are dense as
 * soon as they may be, and updates queue for each run of sketches that fits in the cache. Once they
 * are many, updates wait in an {@link EntryLog}, and a small group's sketch is
 * made only when it is taken.
 */
public final class SketchArray {
  /** A Sketch and the header of its array. */
  private static final int OBJECT_BYTES = 56;

  /** A run has 2^18 registers, and this many runs stay in the cache without queues. */
  private static final int RUN_BITS = 18;

  private static final int CACHED_RUNS = 4;

  /** Four updates for each cache line of a run. No power of two, so that queues share no set. */
  private static final int QUEUE = (1 << RUN_BITS - 4) + 48;

  /** At {@code update << 6 | register}: the register after that update. */
  private static final byte[] MERGED = new byte[1 << 14];

  static {
    for (int i = 0; i < MERGED.length; i++) {
      MERGED[i] = (byte) Registers.merge(i >>> 8 << 2, i & 255);
    }
  }

  private final Options options;
  private Sketch[] sketches = new Sketch[0];
  private EntryLog[] logs = new EntryLog[0];

  /** While the sketches are few: their registers, at hand without a miss on the sketch itself. */
  private byte[][] dense = new byte[0][];

  /** How many more bytes of dense sketches still count as few. */
  private long denseAllowance;

  /** Each run's updates, as {@code (sketch in the run << p | index) << 8 | register}. */
  private int[] queues = new int[0];

  private int[] queued = new int[0];
  private final int runShift;

  private int count;
  private long bytes;

  /** Only keeps the compiler from dropping the reads that warm the cache. */
  private int warmed;

  public SketchArray(Options options, long denseAllowance) {
    this.options = options;
    this.denseAllowance = denseAllowance;
    runShift = Math.max(0, RUN_BITS - options.p);
  }

  /** What {@link #addEntries} takes for a hash: its token, or {@code index << 8 | register}. */
  public static int entry(long hash, int p, boolean compact) {
    return compact ? Tokens.of(hash) : (int) (hash >>> (64 - p)) << 8 | Registers.of(hash, p);
  }

  public long size() {
    return bytes + 4L * (sketches.length + queues.length);
  }

  public void addGroup() {
    if (++count > sketches.length) {
      sketches = Arrays.copyOf(sketches, count + count / 2);
      logs = Arrays.copyOf(logs, (sketches.length >>> BLOCK_BITS) + 1);
      dense = dense == null ? null : Arrays.copyOf(dense, sketches.length);
    }
    if (dense != null && (denseAllowance -= 1 << options.p) < 0) {
      stopStartingDense();
    }
  }

  /**
   * Merges stored sketches or serialised states into their target groups, and lets go of them. The
   * sketches are read first, in loops so plain that their cache misses overlap.
   */
  public void addBytes(int[] targets, byte[][] added, int length, boolean areStates) {
    int sum = 0;
    for (int i = 0; i < length; i++) {
      sum += get(targets[i]).used;
    }
    for (int i = 0; i < length; i++) {
      sum += sketches[targets[i]].slots.length;
    }
    warmed += sum;
    for (int i = 0; i < length; i++) {
      Sketch sketch = sketches[targets[i]];
      bytes -= sketch.size();
      if (areStates) {
        StateFormat.mergeSerialised(sketch, added[i]);
      } else {
        sketch.addStored(added[i], options.p);
      }
      bytes += sketch.size();
      added[i] = null;
    }
  }

  /** An update whose register is below this can no longer change the sketch. */
  public int leastUsefulRegister(int at) {
    byte[] registers = get(at).dense;
    int lowest = registers == null ? 0 : 256;
    for (int i = 0; lowest > 0 && i < registers.length; i++) {
      lowest = Math.min(lowest, Registers.leastUseful(registers[i] & 255));
    }
    return lowest;
  }

  /** Hands the sketches over, in order, and lets go of their memory. */
  public Sketch take(int at) {
    if (at >>> runShift < queued.length) {
      applyQueue(at >>> runShift);
    }
    Sketch sketch = sketches[at] == null ? new Sketch(options) : sketches[at];
    sketches[at] = null;
    if (dense != null) {
      dense[at] = null;
    }
    if (logs[at >>> BLOCK_BITS] != null) {
      logs[at >>> BLOCK_BITS].applyTo(sketch, at, options.compact);
    }
    if ((at + 1) % BLOCK == 0) {
      logs[at >>> BLOCK_BITS] = null;
    }
    return sketch;
  }

  /**
   * Adds entries to their target groups, and may overwrite both arrays. If that takes the size past
   * the limit, nothing more may be added.
   */
  public void addEntries(int[] targets, int[] entries, int length, long limit) {
    if (dense != null) {
      int left = options.compact ? addToCompact(targets, entries, length) : length;
      if (count > CACHED_RUNS << runShift) {
        enqueue(targets, entries, left);
      } else {
        for (int i = 0; i < left; i++) {
          addDense(targets[i], entries[i]);
        }
      }
      return;
    }
    boolean anyFull = false;
    for (int i = 0; i < length; i++) {
      int block = targets[i] >>> BLOCK_BITS;
      if (logs[block] == null) {
        logs[block] = new EntryLog();
        bytes += logs[block].size();
      }
      bytes += logs[block].add(targets[i], entries[i]);
      anyFull |= logs[block].isFull();
    }
    for (int block = 0; anyFull && block < logs.length; block++) {
      if (logs[block] != null && logs[block].isFull()) {
        applyLog(block, limit);
      }
    }
  }

  private Sketch get(int at) {
    if (sketches[at] == null) {
      sketches[at] = new Sketch(options);
      bytes += OBJECT_BYTES;
    }
    return sketches[at];
  }

  /** Leaves the tokens of dense sketches at the front, as registers, and returns their number. */
  private int addToCompact(int[] targets, int[] entries, int length) {
    int left = 0;
    for (int i = 0; i < length; i++) {
      if (dense[targets[i]] != null) {
        targets[left] = targets[i];
        entries[left++] = entry(Tokens.hash(entries[i]), options.p, false);
      } else {
        Sketch sketch = get(targets[i]);
        bytes -= sketch.size();
        sketch.addToken(entries[i]);
        bytes += sketch.size();
        dense[targets[i]] = sketch.dense;
      }
    }
    return left;
  }

  private void applyLog(int block, long limit) {
    int logBytes = logs[block].size();
    for (int at = block << BLOCK_BITS; at < Math.min(count, block + 1 << BLOCK_BITS); at++) {
      // Many sketches can turn dense at once. The rest can wait for take(), since repeats are
      // harmless.
      if (size() > limit) {
        return;
      }
      Sketch sketch = get(at);
      bytes -= sketch.size();
      logs[block].applyTo(sketch, at, options.compact);
      bytes += sketch.size();
    }
    logs[block] = null;
    bytes -= logBytes;
  }

  private void enqueue(int[] targets, int[] entries, int length) {
    int runs = (count >>> runShift) + 1;
    if (runs > queued.length) {
      queued = Arrays.copyOf(queued, runs + runs / 8);
      queues = Arrays.copyOf(queues, queued.length * QUEUE);
    }
    int inRun = (1 << runShift) - 1;
    for (int i = 0; i < length; i++) {
      int run = targets[i] >>> runShift;
      queues[run * QUEUE + queued[run]] = (targets[i] & inRun) << 8 + options.p | entries[i];
      if (++queued[run] == QUEUE) {
        applyQueue(run);
      }
    }
  }

  private void applyQueue(int run) {
    int entryBits = 8 + options.p;
    for (int i = run * QUEUE, end = i + queued[run]; i < end; i++) {
      addDense(run << runShift | queues[i] >>> entryBits, queues[i] & (1 << entryBits) - 1);
    }
    queued[run] = 0;
  }

  private void addDense(int target, int entry) {
    byte[] registers = dense[target] != null ? dense[target] : startDense(target);
    // Unchecked, because reading the array's length would be a second miss.
    long at = BYTE_ARRAY_OFFSET + (entry >>> 8);
    int old = Platform.getByte(registers, at) & 255;
    Platform.putByte(registers, at, MERGED[(entry & 0xFC) << 6 | old]);
  }

  private byte[] startDense(int at) {
    Sketch sketch = get(at);
    sketch.reserve(sketch.p, false, 1 << sketch.p);
    bytes += sketch.size();
    dense[at] = sketch.dense;
    return sketch.dense;
  }

  /** There are many groups after all, so the room is better spent on sparse sketches. */
  private void stopStartingDense() {
    for (int at = 0; at < count; at++) {
      if (dense[at] != null) {
        bytes -= sketches[at].size();
        sketches[at] = StateFormat.read(StateFormat.write(sketches[at], 0));
        bytes += sketches[at].size();
      }
    }
    dense = null;
    for (int run = 0; run < queued.length; run++) {
      for (int i = run * QUEUE; i < run * QUEUE + queued[run]; i++) {
        Sketch sketch = get(run << runShift | queues[i] >>> 8 + options.p);
        bytes -= sketch.size();
        sketch.addRegister(queues[i] >>> 8 & (1 << options.p) - 1, queues[i] & 255);
        bytes += sketch.size();
      }
    }
    queues = queued = new int[0];
  }
}
