package ullspark.sketch;

import static ullspark.sketch.EntryLog.BLOCK;
import static ullspark.sketch.EntryLog.BLOCK_BITS;

import java.util.Arrays;

/**
 * One call's sketch for each group, updated in batches.
 *
 * <p>A cache miss costs as much as fifty updates. So only a dense sketch that is likely in the
 * cache is updated at once. Other updates wait in an {@link EntryLog}, and a small group's sketch
 * is made only when it is taken.
 *
 * <p>A method returns false if memory is refused, and then the sketches must be taken. Adding the
 * same again is harmless.
 */
public final class SketchArray {
  /** A Sketch without its array. */
  private static final int OBJECT_BYTES = 48;

  /** A reference for each sketch, at its widest. */
  private static final int REFERENCES = 8 * BLOCK;

  /** One update pays for zeroing and reading so many registers. */
  private static final int REGISTERS_PER_UPDATE = 512;

  /** State or a stored sketch this short waits in the log, in far less room than an object's. */
  private static final int MOST_LOGGED_BYTES = 96;

  /** Dense sketches of so many registers in all stay in the cache. */
  private static final int CACHED_REGISTERS = 1 << 22;

  private static final Sketch[] NO_SKETCHES = new Sketch[BLOCK];
  private static final byte[][] NONE_DENSE = new byte[BLOCK][];

  private final Options options;
  private final Memory memory;

  /** While the groups are no more than this, a busy one turns dense early. */
  private final long fewGroups;

  /** What the logs' entries are. In a union, the first short sketch decides their precision. */
  private Options logged;

  private Block[] blocks = {};
  private int count;
  private long bytes;

  private static final class Block {
    final EntryLog log = new EntryLog();
    Sketch[] sketches = NO_SKETCHES;

    /** The registers of the dense ones, at hand without a miss on the sketch itself. */
    byte[][] dense = NONE_DENSE;
  }

  public SketchArray(Options options, Memory memory, long denseBytes) {
    this.options = logged = options;
    this.memory = memory;
    fewGroups = denseBytes >>> options.p;
  }

  /** What {@link #addEntries} takes for a hash: its token, or {@code index << 8 | register}. */
  public static int entry(long hash, int p, boolean compact) {
    return compact ? Tokens.of(hash) : (int) (hash >>> (64 - p)) << 8 | Registers.of(hash, p);
  }

  public long size() {
    return bytes;
  }

  /** Makes room for this many groups. */
  public boolean grow(int groups) {
    while (groups > blocks.length * BLOCK) {
      if (!claim(4L * BLOCK)) { // for its log, once sorted
        return false;
      }
      blocks = Arrays.copyOf(blocks, blocks.length + 1);
      blocks[blocks.length - 1] = new Block();
    }
    count = groups;
    return true;
  }

  public boolean addEntries(int[] targets, int[] entries, int length) {
    boolean allWait = areManyAndDense();
    for (int i = 0; i < length; i++) {
      Block block = blocks[targets[i] >>> BLOCK_BITS];
      byte[] registers = allWait ? null : block.dense[targets[i] & BLOCK - 1];
      if (registers != null) {
        Registers.update(
            registers,
            options.compact ? entry(Tokens.hash(entries[i]), options.p, false) : entries[i]);
      } else if (block.log.hasRoom() || makeRoomInLog(block)) {
        block.log.add(targets[i] & BLOCK - 1, entries[i]);
      } else {
        return false;
      }
    }
    return true;
  }

  /** Merges stored sketches or serialised states into their target groups. */
  public boolean addBytes(int[] targets, byte[][] added, int length, boolean areStates) {
    for (int i = 0; i < length; i++) {
      Block block = blocks[targets[i] >>> BLOCK_BITS];
      int at = targets[i] & BLOCK - 1;
      boolean isShort = block.sketches[at] == null && added[i].length <= MOST_LOGGED_BYTES;
      Sketch small = isShort ? merge(new Sketch(options), added[i], areStates) : null;
      if (isShort && suitsLog(small)) {
        for (int entry : small.held()) {
          if (!block.log.hasRoom() && !makeRoomInLog(block)) {
            return false;
          }
          block.log.add(at, entry);
        }
        continue;
      }
      Sketch sketch = readyFor(block, at, added[i].length);
      if (sketch == null) {
        return false;
      }
      long before = sketch.size();
      count(merge(sketch, added[i], areStates).size() - before);
    }
    return true;
  }

  private Sketch merge(Sketch into, byte[] added, boolean isState) {
    return isState ? StateFormat.mergeSerialised(into, added) : into.addStored(added, options.p);
  }

  private boolean suitsLog(Sketch small) {
    if (small.used > 0 && logged == options) {
      logged = new Options(small.p, options.estimator, options.compact);
    }
    return small.used > 0 && small.p == logged.p && small.compact == logged.compact;
  }

  /** Hands a sketch over, and lets go of it. From then on, nothing may be added. */
  public Sketch take(int group) {
    // The last groups may have been refused their block.
    Block block = group < count ? blocks[group >>> BLOCK_BITS] : new Block();
    int at = group & BLOCK - 1;
    Sketch sketch = block.sketches[at];
    if (sketch == null) {
      sketch = new Sketch(options);
    } else {
      block.sketches[at] = null;
      block.dense[at] = null;
    }
    block.log.applyTo(sketch, at, logged);
    return sketch;
  }

  /** Among still more groups, the few that turn dense are busy ones, and so stay in the cache. */
  private boolean areManyAndDense() {
    return count <= fewGroups && (long) count << options.p > CACHED_REGISTERS;
  }

  private boolean makeRoomInLog(Block block) {
    EntryLog log = block.log;
    // Fetching a whole dense sketch takes more updates to pay for than finding a sparse one.
    int added =
        log.growth(Math.max(15, areManyAndDense() ? Math.min(120, 1 << options.p >> 5) : 0));
    if (added > 0) {
      if (claim((long) EntryLog.ENTRY_BYTES * added)) {
        log.grow(added);
      }
      return log.hasRoom();
    }
    for (int at = 0; at < BLOCK; at++) {
      int waiting = log.countOf(at);
      if (waiting == 0) {
        continue;
      }
      boolean early =
          !options.compact
              && count <= fewGroups
              && waiting * REGISTERS_PER_UPDATE >= 1 << options.p;
      Sketch sketch = readyFor(block, at, early ? 1 << options.p : 4 * waiting);
      if (sketch == null) {
        return false;
      }
      long before = sketch.size();
      if (early) {
        sketch.reserve(options.p, false, 1 << options.p);
      }
      log.applyTo(sketch, at, logged);
      count(sketch.size() - before);
      block.dense[at] = sketch.dense;
    }
    log.clear();
    return true;
  }

  /** The sketch, with leave to grow by as much as these bytes can make it. Null if refused. */
  private Sketch readyFor(Block block, int at, int addedBytes) {
    if (block.sketches == NO_SKETCHES) {
      if (!claim(2L * REFERENCES)) {
        return null;
      }
      block.sketches = new Sketch[BLOCK];
      block.dense = new byte[BLOCK][];
    }
    if (block.sketches[at] == null) {
      if (!claim(OBJECT_BYTES)) {
        return null;
      }
      block.sketches[at] = new Sketch(options);
    }
    return memory.allows(block.sketches[at].mostGrowth(addedBytes)) ? block.sketches[at] : null;
  }

  private boolean claim(long more) {
    boolean allowed = memory.take(more);
    bytes += allowed ? more : 0;
    return allowed;
  }

  private void count(long more) {
    bytes += more;
    memory.count(more);
  }
}
