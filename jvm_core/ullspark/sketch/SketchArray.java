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
 * soon as they may be, and a batch first reads its registers in a loop so plain that the misses
 * overlap. Once they are many, updates wait in an {@link EntryLog}, and a small group's sketch is
 * made only when it is taken.
 */
public final class SketchArray {
  /** A Sketch and the header of its array. */
  private static final int OBJECT_BYTES = 56;

  private static final long CACHED_BYTES = 1 << 20;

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

  private int count;
  private long bytes;

  /** Only keeps the compiler from dropping the reads that warm the cache. */
  private int warmed;

  public SketchArray(Options options, long denseAllowance) {
    this.options = options;
    this.denseAllowance = denseAllowance;
  }

  /** What {@link #addEntries} takes for a hash: its token, or {@code index << 8 | register}. */
  public static int entry(long hash, int p, boolean compact) {
    return compact ? Tokens.of(hash) : (int) (hash >>> (64 - p)) << 8 | Registers.of(hash, p);
  }

  public long size() {
    return bytes + 4L * sketches.length;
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

  /** Merges a stored sketch or serialised state, and returns by how many bytes that grew. */
  public int addBytes(int at, byte[] added, boolean isState) {
    Sketch sketch = get(at);
    int before = sketch.size();
    if (isState) {
      StateFormat.mergeSerialised(sketch, added);
    } else {
      sketch.addStored(added, options.p);
    }
    bytes += sketch.size() - before;
    return sketch.size() - before;
  }

  /** An update whose register is below this can no longer change the sketch. */
  public int leastUsefulRegister(int at) {
    byte[] registers = get(at).dense;
    int lowest = registers == null ? 0 : 255;
    for (int i = 0; lowest > 0 && i < registers.length; i++) {
      lowest = Math.min(lowest, registers[i] & 255);
    }
    return (lowest & 0xFC) - 8;
  }

  /** Hands the sketches over, in order, and lets go of their memory. */
  public Sketch take(int at) {
    Sketch sketch = sketches[at] == null ? new Sketch(options) : sketches[at];
    sketches[at] = null;
    dense = null;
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
      if (bytes > CACHED_BYTES) {
        warm(targets, entries, left);
      }
      addDense(targets, entries, left);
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

  private void warm(int[] targets, int[] entries, int length) {
    byte[][] dense = this.dense;
    int sum = 0;
    for (int i = 0; i < length; i++) {
      byte[] registers = dense[targets[i]];
      if (registers != null) {
        sum += Platform.getByte(registers, BYTE_ARRAY_OFFSET + (entries[i] >>> 8));
      }
    }
    warmed += sum;
  }

  private void addDense(int[] targets, int[] entries, int length) {
    byte[][] dense = this.dense;
    for (int i = 0; i < length; i++) {
      byte[] registers = dense[targets[i]];
      if (registers == null) {
        registers = startDense(targets[i]);
      }
      // Unchecked, because reading the array's length would be a second miss.
      long at = BYTE_ARRAY_OFFSET + (entries[i] >>> 8);
      int old = Platform.getByte(registers, at) & 255;
      Platform.putByte(registers, at, MERGED[(entries[i] & 0xFC) << 6 | old]);
    }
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
  }
}
