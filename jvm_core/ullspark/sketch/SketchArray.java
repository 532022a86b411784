package ullspark.sketch;

import java.util.Arrays;

/**
 * One call's sketch for each group, updated in batches.
 *
 * <p>A cache miss costs as much as fifty updates. So only a dense sketch that is likely in the
 * cache is updated at once. Other updates wait in {@link DenseQueues} or in the {@link EntryLog} of
 * a {@link SketchBlock}, and a small group's sketch is made only when it is taken. This class sends
 * each update its way, within the {@link WaitingLimits}.
 *
 * <p>All that it holds is in proportion to the groups, since a query may have hundreds of calls. A
 * method returns false if memory is refused, and then the sketches must be taken. Adding the same
 * again is harmless.
 */
public final class SketchArray {
  private final Options options;
  private final MemoryShare memory;
  private final WaitingLimits limits;
  private final DenseQueues queues;

  /** Whether it takes whole sketches, and not single updates. */
  private boolean merges;

  /** What the logs' entries are. In a union it is null until the first short sketch decides. */
  private Options logged;

  /** Only the first block starts smaller than the most that one can hold. */
  private SketchBlock[] blocks = {};

  private int capacity;
  private int groupCount;

  /** How many of the sketches have turned dense through the logs. */
  private int denseCount;

  /** Only keeps the compiler from dropping the reads that warm the cache. */
  @SuppressWarnings("UnusedVariable")
  private int warmed;

  public SketchArray(Options options, boolean isUnion, Memory memory, long spareBytes) {
    this.options = options;
    this.memory = new MemoryShare(memory);
    logged = isUnion ? null : options;
    limits = new WaitingLimits(options, this.memory, spareBytes);
    queues = new DenseQueues(options.p, this::registersOf);
  }

  public long size() {
    return memory.size();
  }

  /** Makes room for this many groups. */
  public boolean grow(int groups) {
    while (groups > capacity) {
      boolean inFirstBlock = capacity > 0 && capacity < SketchBlock.MOST_GROUPS;
      if (!(inFirstBlock ? doubleFirstBlock() : addBlock())) {
        return false;
      }
    }
    groupCount = groups;
    return true;
  }

  private boolean addBlock() {
    SketchBlock block =
        SketchBlock.of(capacity == 0 ? 1 : SketchBlock.MOST_GROUPS, options, memory);
    if (block == null) {
      return false;
    }
    blocks = Arrays.copyOf(blocks, blocks.length + 1);
    blocks[blocks.length - 1] = block;
    capacity += block.capacity;
    return true;
  }

  private boolean doubleFirstBlock() {
    if (!blocks[0].doubleCapacity()) {
      return false;
    }
    capacity = blocks[0].capacity;
    return true;
  }

  /** Adds what {@link Entries#ofHash} gives to the target groups. */
  public boolean addEntries(int[] targets, int[] entries, int length) {
    boolean queued = limits.wantsQueues(groupCount, denseCount) && growQueues();
    int done = blocks.length == 1 && !queued ? addWhileDense(targets, entries, length) : 0;
    for (int i = done; i < length; i++) {
      SketchBlock block = blockOf(targets[i]);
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
    memory.count(added);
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
    int mostLogged = limits.mostLoggedBytes();
    for (int i = 0; i < length; i++) {
      SketchBlock block = blockOf(targets[i]);
      int at = placeOf(targets[i]);
      Packed few = added[i].length <= mostLogged ? unpack(added[i], areStates) : null;
      boolean waits = few != null && suitsLog(few);
      if (!(waits ? addToLog(block, at, few) : block.merge(at, added[i], areStates))) {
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
        sum += blockOf(groups[i]).peek(placeOf(groups[i]));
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
    return blockOf(group).take(placeOf(group), logged);
  }

  private SketchBlock blockOf(int group) {
    return blocks[group >>> SketchBlock.GROUP_BITS];
  }

  private static int placeOf(int group) {
    return group & (SketchBlock.MOST_GROUPS - 1);
  }

  private boolean addToLog(SketchBlock block, int at, Packed few) {
    for (int i = 0; i < few.count(); i++) {
      if (!addToLog(block, at, few.get(i))) {
        return false;
      }
    }
    return true;
  }

  private boolean addToLog(SketchBlock block, int at, int entry) {
    if (!block.log.hasRoom() && !makeRoomInLog(block)) {
      return false;
    }
    block.log.add(at, entry);
    return true;
  }

  private boolean makeRoomInLog(SketchBlock block) {
    int waiting = merges ? limits.waitingForMerges() : limits.waitingForUpdates(groupCount);
    int added = block.log.growth(WaitingLimits.longestLog(block.capacity, waiting, logged.p));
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
    memory.count(addedBytes);
    block.log.grow(added);
    return true;
  }

  private boolean applyLog(SketchBlock block) {
    EntryLog log = block.log;
    log.sort(block.capacity);
    for (int at = 0; at < block.capacity; at++) {
      int waiting = log.countOf(at);
      if (waiting == 0) {
        continue;
      }
      boolean wasDense = block.dense[at] != null;
      if (!block.applyWaiting(at, logged, limits.turnsDenseEarly(groupCount, waiting))) {
        return false;
      }
      if (!wasDense && block.dense[at] != null) {
        denseCount++;
      }
    }
    log.clear();
    return true;
  }
}
