package ullspark.sketch;

import java.util.Arrays;

/**
 * One call's sketch for each group, updated in batches.
 *
 * <p>A cache miss costs as much as fifty updates. So only a dense sketch that is likely in the
 * cache is updated at once. Other updates wait in {@link DenseQueues} or in an {@link EntryLog},
 * and a small group's sketch is made only when it is taken.
 *
 * <p>All that it holds is in proportion to the groups, since a query may have hundreds of calls. A
 * method returns false if memory is refused, and then the sketches must be taken. Adding the same
 * again is harmless.
 */
public final class SketchArray {
  /** Groups lie in blocks of this many. Only the first block starts smaller. */
  private static final int BLOCK_BITS = 12;

  private static final int BLOCK = 1 << BLOCK_BITS;

  /** A Sketch without its array. */
  private static final int OBJECT_BYTES = 48;

  /** For each group: two references at their widest, and its start in a sorted log. */
  private static final int REFERENCE_BYTES = 16;

  private static final int START_BYTES = 4;

  /** One update pays for zeroing and reading so many registers. */
  private static final int REGISTERS_PER_UPDATE = 512;

  /** How many updates may wait in a log for each group. */
  private static final int WAITING = 15;

  private static final int WAITING_WITH_SPARE_MEMORY = 120;

  /** State or a stored sketch this short waits in the log, in far less room than an object's. */
  private static final int LOGGED_BYTES = 128;

  private static final int LOGGED_BYTES_WITH_SPARE_MEMORY = 512;

  /** Dense sketches of so many registers in all stay in the cache. */
  private static final int CACHED_REGISTERS = 1 << 22;

  private static final Sketch[] NO_SKETCHES = new Sketch[BLOCK];
  private static final byte[][] NONE_DENSE = new byte[BLOCK][];

  private final Options options;
  private final Memory memory;

  /** Up to this size, it spends memory to save time. */
  private final long spareBytes;

  /** While the groups are no more than this, a busy one turns dense early. */
  private final long fewGroups;

  private final DenseQueues queues;

  /** Whether it takes whole sketches, and not single updates. */
  private boolean merges;

  /** What the logs' entries are. In a union it is null until the first short sketch decides. */
  private Options logged;

  private Block[] blocks = {};
  private int capacity;
  private int groupCount;
  private long bytes;

  /** How many of the sketches have turned dense through the logs. */
  private int denseCount;

  /** Only keeps the compiler from dropping the reads that warm the cache. */
  @SuppressWarnings("UnusedVariable")
  private int warmed;

  private static final class Block {
    final EntryLog log = new EntryLog();
    int capacity;
    Sketch[] sketches = NO_SKETCHES;

    /** The registers of the dense ones, at hand without a miss on the sketch itself. */
    byte[][] dense = NONE_DENSE;
  }

  public SketchArray(Options options, boolean isUnion, Memory memory, long spareBytes) {
    this.options = options;
    this.memory = memory;
    logged = isUnion ? null : options;
    this.spareBytes = spareBytes;
    fewGroups = spareBytes >>> options.p;
    queues = new DenseQueues(options.p, this::registersOf);
  }

  public long size() {
    return bytes;
  }

  /** Makes room for this many groups. */
  public boolean grow(int groups) {
    while (groups > capacity) {
      boolean inFirstBlock = capacity > 0 && capacity < BLOCK;
      if (!(inFirstBlock ? doubleFirstBlock() : addBlock())) {
        return false;
      }
    }
    groupCount = groups;
    return true;
  }

  private boolean addBlock() {
    Block block = new Block();
    block.capacity = capacity == 0 ? 1 : BLOCK;
    if (!claim((long) START_BYTES * block.capacity)) {
      return false;
    }
    blocks = Arrays.copyOf(blocks, blocks.length + 1);
    blocks[blocks.length - 1] = block;
    capacity += block.capacity;
    return true;
  }

  private boolean doubleFirstBlock() {
    Block block = blocks[0];
    boolean hasSketches = block.sketches != NO_SKETCHES;
    if (!claim((long) capacity * (hasSketches ? START_BYTES + REFERENCE_BYTES : START_BYTES))) {
      return false;
    }
    capacity *= 2;
    block.capacity = capacity;
    if (hasSketches) {
      block.sketches = Arrays.copyOf(block.sketches, capacity);
      block.dense = Arrays.copyOf(block.dense, capacity);
    }
    return true;
  }

  /** Adds what {@link Entries#ofHash} gives to the target groups. */
  public boolean addEntries(int[] targets, int[] entries, int length) {
    boolean queued = areManyAndDense() && growQueues();
    int done = blocks.length == 1 && !queued ? addWhileDense(targets, entries, length) : 0;
    for (int i = done; i < length; i++) {
      Block block = blockOf(targets[i]);
      int at = placeOf(targets[i]);
      byte[] registers = block.dense[at];
      if (registers == null) {
        if (!addToLog(block, at, entries[i])) {
          return false;
        }
      } else if (queued) {
        queues.add(targets[i], asRegister(entries[i]));
      } else {
        Registers.update(registers, asRegister(entries[i]));
      }
    }
    return true;
  }

  /** Queues are optional: they grow only if Spark grants the memory. */
  private boolean growQueues() {
    long added = queues.growthFor(groupCount);
    if (added == 0) {
      return true;
    }
    if (!memory.isGranted(added)) {
      return false;
    }
    addToSize(added);
    queues.grow(groupCount);
    return true;
  }

  private byte[] registersOf(int group) {
    return group < groupCount ? blockOf(group).dense[placeOf(group)] : null;
  }

  /** The whole work, where a few groups have many rows. Returns how many entries it added. */
  private int addWhileDense(int[] targets, int[] entries, int length) {
    byte[][] dense = blocks[0].dense;
    for (int i = 0; i < length; i++) {
      byte[] registers = dense[targets[i]];
      if (registers == null) {
        return i;
      }
      Registers.update(registers, asRegister(entries[i]));
    }
    return length;
  }

  private int asRegister(int entry) {
    return options.compact ? Entries.ofHash(Tokens.hash(entry), options.p, false) : entry;
  }

  /** Merges stored sketches or serialised states into their target groups. */
  public boolean addBytes(int[] targets, byte[][] added, int length, boolean areStates) {
    merges = true;
    int mostLogged = bytes < spareBytes ? LOGGED_BYTES_WITH_SPARE_MEMORY : LOGGED_BYTES;
    for (int i = 0; i < length; i++) {
      Block block = blockOf(targets[i]);
      int at = placeOf(targets[i]);
      Packed few = added[i].length <= mostLogged ? unpack(added[i], areStates) : null;
      boolean waits = few != null && suitsLog(few);
      if (!(waits ? addToLog(block, at, few) : merge(block, at, added[i], areStates))) {
        return false;
      }
    }
    return true;
  }

  private Packed unpack(byte[] added, boolean isState) {
    return isState ? StateFormat.unpackSerialised(added) : Packed.ofStored(added, options.p);
  }

  private boolean suitsLog(Packed few) {
    if (few.count() == 0) {
      return false;
    }
    if (logged == null) {
      logged = new Options(few.p, options.estimator, few.tokens);
    }
    return few.p == logged.p && few.tokens == logged.compact;
  }

  private boolean merge(Block block, int at, byte[] added, boolean isState) {
    Sketch sketch = readyFor(block, at, added.length);
    if (sketch == null) {
      return false;
    }
    long before = sketch.size();
    if (isState) {
      StateFormat.mergeSerialised(sketch, added);
    } else {
      sketch.addStored(added, options.p);
    }
    addToSize(sketch.size() - before);
    return true;
  }

  /** A hash whose register is below this can no longer change the first group's sketch. */
  public int leastUsefulRegister() {
    byte[] registers = blocks[0].dense[0];
    int lowest = registers == null ? 0 : 256;
    for (int i = 0; lowest > 0 && i < registers.length; i++) {
      lowest = Math.min(lowest, Registers.leastUseful(registers[i] & 255));
    }
    return lowest;
  }

  /** Reads what taking these groups will need, in a loop so plain that the misses overlap. */
  public void warm(int[] groups, int length) {
    int sum = 0;
    for (int i = 0; i < length; i++) {
      if (groups[i] < groupCount) {
        Block block = blockOf(groups[i]);
        block.log.sort(block.capacity);
        Sketch sketch = block.sketches[placeOf(groups[i])];
        sum += block.log.peek(placeOf(groups[i])) + (sketch == null ? 0 : sketch.slots.length);
      }
    }
    warmed += sum;
  }

  /** Hands a sketch over, and lets go of it. From then on, nothing may be added. */
  public Sketch take(int group) {
    // The last groups may have been refused their room.
    if (group >= groupCount) {
      return new Sketch(options);
    }
    queues.settle(group);
    Block block = blockOf(group);
    int at = placeOf(group);
    Sketch sketch = block.sketches[at];
    if (sketch == null) {
      sketch = new Sketch(options);
    } else {
      block.sketches[at] = null;
      block.dense[at] = null;
    }
    block.log.sort(block.capacity);
    block.log.finish(sketch, at, logged);
    return sketch;
  }

  private Block blockOf(int group) {
    return blocks[group >>> BLOCK_BITS];
  }

  private static int placeOf(int group) {
    return group & (BLOCK - 1);
  }

  /** Among still more groups, the few that turn dense are busy ones, and so stay in the cache. */
  private boolean areManyAndDense() {
    return groupCount <= fewGroups && ((long) denseCount << options.p) > CACHED_REGISTERS;
  }

  private boolean addToLog(Block block, int at, Packed few) {
    for (int i = 0; i < few.count(); i++) {
      if (!addToLog(block, at, few.get(i))) {
        return false;
      }
    }
    return true;
  }

  private boolean addToLog(Block block, int at, int entry) {
    if (!block.log.hasRoom() && !makeRoomInLog(block)) {
      return false;
    }
    block.log.add(at, entry);
    return true;
  }

  private boolean makeRoomInLog(Block block) {
    int added = block.log.growth(mostWaiting(block));
    if (added <= 0) {
      return applyLog(block);
    }
    long addedBytes = (long) EntryLog.ENTRY_BYTES * added;
    if (!memory.allows(addedBytes)) {
      return false;
    }
    // A longer log is optional: it grows only if Spark grants the memory.
    if (block.log.capacity() > 0 && !memory.isGranted(addedBytes)) {
      return applyLog(block);
    }
    addToSize(addedBytes);
    block.log.grow(added);
    return true;
  }

  /** A few groups may have a whole block's log, but none more than a fifth of its dense size. */
  private int mostWaiting(Block block) {
    int each = Math.min(wantedWaiting() * BLOCK / block.capacity, (1 << logged.p) / 32);
    return block.capacity * Math.max(WAITING, each);
  }

  private int wantedWaiting() {
    if (merges) {
      return bytes < spareBytes ? WAITING_WITH_SPARE_MEMORY : WAITING;
    }
    if (groupCount > fewGroups) {
      return WAITING;
    }
    // Twice what turns a sketch dense, after which its updates need no log.
    int enough =
        options.compact ? WAITING_WITH_SPARE_MEMORY : (2 << options.p) / REGISTERS_PER_UPDATE;
    return Math.max(WAITING, Math.min(WAITING_WITH_SPARE_MEMORY, enough));
  }

  private boolean applyLog(Block block) {
    EntryLog log = block.log;
    log.sort(block.capacity);
    for (int at = 0; at < block.capacity; at++) {
      int waiting = log.countOf(at);
      if (waiting == 0) {
        continue;
      }
      boolean early = turnsDenseEarly(waiting);
      Sketch sketch = readyFor(block, at, early ? 1 << options.p : Integer.BYTES * waiting);
      if (sketch == null) {
        return false;
      }
      long before = sketch.size();
      if (early) {
        sketch.reserve(options.p, false, 1 << options.p);
      }
      log.applyTo(sketch, at, logged);
      addToSize(sketch.size() - before);
      if (block.dense[at] == null && sketch.dense != null) {
        denseCount++;
      }
      block.dense[at] = sketch.dense;
    }
    log.clear();
    return true;
  }

  /** Going dense early is optional: do it only if Spark grants the memory. */
  private boolean turnsDenseEarly(int waiting) {
    return !options.compact
        && groupCount <= fewGroups
        && (long) waiting * REGISTERS_PER_UPDATE >= (1 << options.p)
        && memory.isGranted(Memory.ofArray(1 << options.p));
  }

  /** The sketch, with leave to grow by as much as these bytes can make it. Null if refused. */
  private Sketch readyFor(Block block, int at, int addedBytes) {
    if (block.sketches == NO_SKETCHES) {
      if (!claim((long) REFERENCE_BYTES * block.capacity)) {
        return null;
      }
      block.sketches = new Sketch[block.capacity];
      block.dense = new byte[block.capacity][];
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
    if (!memory.take(more)) {
      return false;
    }
    bytes += more;
    return true;
  }

  private void addToSize(long more) {
    bytes += more;
    memory.count(more);
  }
}
