package ullspark.sketch;

import java.util.Arrays;

/**
 * The sketches of neighbouring groups in a {@link SketchArray}, and their one log. A sketch is made
 * only once something must go into it. A method returns false or null if memory is refused.
 */
final class SketchBlock {
  static final int GROUP_BITS = 12;
  static final int MOST_GROUPS = 1 << GROUP_BITS;

  /** A Sketch without its array. */
  private static final int OBJECT_BYTES = 48;

  /** For each group: two references at their widest, and its start in a sorted log. */
  private static final int REFERENCE_BYTES = 16;

  private static final int START_BYTES = 4;

  private static final Sketch[] NO_SKETCHES = new Sketch[MOST_GROUPS];
  private static final byte[][] NONE_DENSE = new byte[MOST_GROUPS][];

  final EntryLog log = new EntryLog();
  int capacity;

  /** The registers of the dense ones, at hand without a miss on the sketch itself. */
  byte[][] dense = NONE_DENSE;

  private Sketch[] sketches = NO_SKETCHES;
  private final Options options;
  private final MemoryShare memory;

  private SketchBlock(int capacity, Options options, MemoryShare memory) {
    this.capacity = capacity;
    this.options = options;
    this.memory = memory;
  }

  static SketchBlock of(int capacity, Options options, MemoryShare memory) {
    return memory.take((long) START_BYTES * capacity)
        ? new SketchBlock(capacity, options, memory)
        : null;
  }

  boolean doubleCapacity() {
    boolean hasSketches = sketches != NO_SKETCHES;
    int groupBytes = hasSketches ? START_BYTES + REFERENCE_BYTES : START_BYTES;
    if (!memory.take((long) capacity * groupBytes)) {
      return false;
    }
    capacity *= 2;
    if (hasSketches) {
      sketches = Arrays.copyOf(sketches, capacity);
      dense = Arrays.copyOf(dense, capacity);
    }
    return true;
  }

  /** Merges a stored sketch or serialised state at once. */
  boolean merge(int at, byte[] added, boolean isState) {
    Sketch sketch = readyFor(at, added.length);
    if (sketch == null) {
      return false;
    }
    long before = sketch.size();
    if (isState) {
      StateFormat.mergeSerialised(sketch, added);
    } else {
      sketch.addStored(added, options.p);
    }
    memory.count(sketch.size() - before);
    return true;
  }

  /** Gives one sketch the entries that wait for it. The log must be sorted. */
  boolean applyWaiting(int at, Options logged, boolean turnsDense) {
    Sketch sketch = readyFor(at, turnsDense ? 1 << options.p : Integer.BYTES * log.countOf(at));
    if (sketch == null) {
      return false;
    }
    long before = sketch.size();
    if (turnsDense) {
      sketch.reserve(options.p, false, 1 << options.p);
    }
    log.applyTo(sketch, at, logged);
    memory.count(sketch.size() - before);
    dense[at] = sketch.dense;
    return true;
  }

  /** Reads what {@link #take} will need, to bring it into the cache. */
  int peek(int at) {
    log.sort(capacity);
    Sketch sketch = sketches[at];
    return log.peek(at) + (sketch == null ? 0 : sketch.slots.length);
  }

  /** Lets go of a sketch, and returns it with all that waited for it in the log. */
  Sketch take(int at, Options logged) {
    Sketch sketch = sketches[at];
    if (sketch == null) {
      sketch = new Sketch(options);
    } else {
      sketches[at] = null;
      dense[at] = null;
    }
    log.sort(capacity);
    log.finish(sketch, at, logged);
    return sketch;
  }

  /** The sketch, once the memory allows it to grow by as much as these bytes can make it. */
  private Sketch readyFor(int at, int addedBytes) {
    if (sketches == NO_SKETCHES) {
      if (!memory.take((long) REFERENCE_BYTES * capacity)) {
        return null;
      }
      sketches = new Sketch[capacity];
      dense = new byte[capacity][];
    }
    if (sketches[at] == null) {
      if (!memory.take(OBJECT_BYTES)) {
        return null;
      }
      sketches[at] = new Sketch(options);
    }
    return memory.allows(sketches[at].mostGrowth(addedBytes)) ? sketches[at] : null;
  }
}
