package ullspark;

import static org.apache.spark.unsafe.Platform.BYTE_ARRAY_OFFSET;

import java.util.Arrays;
import org.apache.spark.unsafe.Platform;

/**
 * Many sketches, updated in batches. A cache miss costs as much as fifty updates, so each batch
 * first reads the memory that it will need, in loops so plain that the misses overlap.
 */
public final class SketchArray {
  /** A Sketch, the header of its array, and the references to them. */
  private static final int OBJECT_BYTES = 56;
  private static final int STRIDE = 512;
  private static final long CACHED_BYTES = 1 << 20;
  /** At {@code update << 6 | register}: the register after that update. */
  private static final byte[] MERGED = new byte[1 << 14];

  static {
    for (int i = 0; i < MERGED.length; i++) {
      MERGED[i] = (byte) Registers.merge(i >>> 8 << 2, i & 255);
    }
  }

  private long eagerBytes;
  private long denseBytes;
  private Sketch[] sketches = new Sketch[1];
  /** Each sketch's dense registers, if any, at hand without a miss on the sketch itself. */
  private byte[][] dense = new byte[1][];

  private int count;
  private long bytes;
  /** Only keeps the compiler from dropping the reads that warm the cache. */
  private int warmed;

  /** While all sketches would fit in {@code eagerBytes}, they skip the slower sparse form. */
  public SketchArray(long eagerBytes) {
    this.eagerBytes = eagerBytes;
  }

  /** What a hash does at precision p: {@code index << 8 | register}. */
  public static int entry(long hash, int p) {
    return (int) (hash >>> (64 - p)) << 8 | Registers.of(hash, p);
  }

  public long size() {
    return bytes;
  }

  /** Appends an empty sketch with the template's precision and estimator. */
  public void append(Sketch template) {
    if (count == sketches.length) {
      sketches = Arrays.copyOf(sketches, 2 * count);
      dense = Arrays.copyOf(dense, 2 * count);
    }
    Sketch sketch = new Sketch();
    sketch.p = template.p;
    sketch.estimator = template.estimator;
    sketches[count++] = sketch;
    bytes += OBJECT_BYTES;
    denseBytes += 1 << sketch.p;
    if (eagerBytes > 0 && denseBytes > eagerBytes) {
      stopBeingEager();
    }
  }

  /** There are many groups after all, so the room is better spent on sparse sketches. */
  private void stopBeingEager() {
    eagerBytes = 0;
    for (int at = 0; at < count; at++) {
      if (dense[at] != null) {
        bytes -= sketches[at].size();
        sketches[at] = StateFormat.read(StateFormat.write(sketches[at]));
        bytes += sketches[at].size();
        dense[at] = sketches[at].dense;
      }
    }
  }

  public Sketch get(int at) {
    return sketches[at];
  }

  /** Accounts for a change that was made to a sketch directly. */
  public void grewBy(int growth) {
    bytes += growth;
  }

  /** Hands a sketch over, so that its memory can be freed. */
  public Sketch take(int at) {
    Sketch sketch = sketches[at];
    sketches[at] = null;
    dense[at] = null;
    return sketch;
  }

  /** Applies entries, each made at its target's precision. It overwrites both arrays. */
  public void addEntries(int[] targets, int[] entries, int length) {
    for (int from = 0; from < length; from += STRIDE) {
      int to = Math.min(from + STRIDE, length);
      if (bytes > CACHED_BYTES) {
        warmDense(targets, entries, from, to);
      }
      addSparse(targets, entries, from, addDense(targets, entries, from, to));
    }
  }

  /** Moves the entries of sparse sketches to the front, and returns where those end. */
  private int addDense(int[] targets, int[] entries, int from, int to) {
    byte[][] dense = this.dense;
    int left = from;
    for (int i = from; i < to; i++) {
      byte[] registers = dense[targets[i]];
      int entry = entries[i];
      if (registers != null) {
        // Unchecked, because reading the array's length would be a second miss.
        long at = BYTE_ARRAY_OFFSET + (entry >>> 8);
        int old = Platform.getByte(registers, at) & 255;
        Platform.putByte(registers, at, MERGED[(entry & 0xFC) << 6 | old]);
      } else {
        targets[left] = targets[i];
        entries[left++] = entry;
      }
    }
    return left;
  }

  private void warmDense(int[] targets, int[] entries, int from, int to) {
    int sum = 0;
    for (int i = from; i < to; i++) {
      byte[] registers = dense[targets[i]];
      if (registers != null) {
        sum += Platform.getByte(registers, BYTE_ARRAY_OFFSET + (entries[i] >>> 8));
      }
    }
    warmed += sum;
  }

  private void addSparse(int[] targets, int[] entries, int from, int to) {
    for (int i = from; i < to; i++) {
      warmed += sketches[targets[i]].used;
    }
    for (int i = from; i < to; i++) {
      int[] slots = sketches[targets[i]].slots;
      warmed += slots.length == 0 ? 0 : slots[entries[i] >>> 8 & slots.length - 1];
    }
    for (int i = from; i < to; i++) {
      Sketch sketch = sketches[targets[i]];
      int before = sketch.size();
      if (eagerBytes > 0) {
        sketch.reserve(sketch.p, 1 << sketch.p);
      }
      sketch.addRegister(entries[i] >>> 8, entries[i] & 255);
      bytes += sketch.size() - before;
      if (sketch.dense != null) {
        dense[targets[i]] = sketch.dense;
      }
    }
  }
}
