package ullspark.sketch;

import static org.apache.spark.unsafe.Platform.BYTE_ARRAY_OFFSET;
import static ullspark.sketch.EntryLog.BLOCK;
import static ullspark.sketch.EntryLog.BLOCK_BITS;

import java.util.Arrays;
import org.apache.spark.unsafe.Platform;

/**
 * A sketch for each group and column, at {@code group * width + column}, updated in batches.
 *
 * <p>A cache miss costs as much as fifty updates. While the sketches are few, they are dense from
 * the start, and a batch first reads its registers in a loop so plain that the misses overlap. Once
 * they are many, updates wait in an {@link EntryLog}, and a small group's sketch is made only when
 * it is taken.
 */
public final class SketchArray {
  /** A Sketch and the header of its array. */
  private static final int OBJECT_BYTES = 48;

  private static final long CACHED_BYTES = 1 << 20;

  /** At {@code update << 6 | register}: the register after that update. */
  private static final byte[] MERGED = new byte[1 << 14];

  static {
    for (int i = 0; i < MERGED.length; i++) {
      MERGED[i] = (byte) Registers.merge(i >>> 8 << 2, i & 255);
    }
  }

  private final Sketch[] templates;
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

  /** Each template is an empty sketch with one column's precision and estimator. */
  public SketchArray(Sketch[] templates, long denseAllowance) {
    this.templates = templates;
    this.denseAllowance = denseAllowance;
  }

  /** What a hash does at precision p: {@code index << 8 | register}. */
  public static int entry(long hash, int p) {
    return (int) (hash >>> (64 - p)) << 8 | Registers.of(hash, p);
  }

  public long size() {
    return bytes + 4L * sketches.length;
  }

  public void addGroup() {
    count += templates.length;
    if (count > sketches.length) {
      sketches = Arrays.copyOf(sketches, count + count / 2);
      logs = Arrays.copyOf(logs, (sketches.length >>> BLOCK_BITS) + 1);
      dense = dense == null ? null : Arrays.copyOf(dense, sketches.length);
    }
    if (dense != null) {
      for (Sketch template : templates) {
        denseAllowance -= 1 << template.p;
      }
      if (denseAllowance < 0) {
        stopStartingDense();
      }
    }
  }

  /** The caller reports any change in its size to {@link #grewBy}. */
  public Sketch get(int at) {
    if (sketches[at] == null) {
      sketches[at] = new Sketch();
      sketches[at].p = templates[at % templates.length].p;
      sketches[at].estimator = templates[at % templates.length].estimator;
      bytes += OBJECT_BYTES;
    }
    return sketches[at];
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

  public void grewBy(int growth) {
    bytes += growth;
  }

  /** Hands the sketches over, in order, and lets go of their memory. */
  public Sketch take(int at) {
    Sketch sketch = get(at);
    sketches[at] = null;
    dense = null;
    if (logs[at >>> BLOCK_BITS] != null) {
      logs[at >>> BLOCK_BITS].applyTo(sketch, at);
    }
    if ((at + 1) % BLOCK == 0) {
      logs[at >>> BLOCK_BITS] = null;
    }
    return sketch;
  }

  /**
   * Adds entries, each made at its target's precision. If that takes the size past the limit,
   * nothing more may be added.
   */
  public void addEntries(int[] targets, int[] entries, int length, long limit) {
    if (dense != null) {
      if (bytes > CACHED_BYTES) {
        warm(targets, entries, length);
      }
      addDense(targets, entries, length);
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
      logs[block].applyTo(sketch, at);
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
    sketch.reserve(sketch.p, 1 << sketch.p);
    bytes += sketch.size();
    dense[at] = sketch.dense;
    return sketch.dense;
  }

  /** There are many groups after all, so the room is better spent on sparse sketches. */
  private void stopStartingDense() {
    for (int at = 0; at < count; at++) {
      if (dense[at] != null) {
        bytes -= sketches[at].size();
        sketches[at] = StateFormat.read(StateFormat.write(sketches[at]));
        bytes += sketches[at].size();
      }
    }
    dense = null;
  }
}
