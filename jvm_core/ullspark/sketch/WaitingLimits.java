package ullspark.sketch;

/**
 * How much memory a {@link SketchArray} spends to save time: which updates wait, how many of them,
 * and when a sketch turns dense early. None of this changes a sketch's bytes.
 */
final class WaitingLimits {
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

  private final Options options;
  private final MemoryShare memory;

  /** Up to this size, the array spends memory to save time. */
  private final long spareBytes;

  /** While the groups are no more than this, a busy one turns dense early. */
  private final long fewGroups;

  WaitingLimits(Options options, MemoryShare memory, long spareBytes) {
    this.options = options;
    this.memory = memory;
    this.spareBytes = spareBytes;
    fewGroups = spareBytes >>> options.p;
  }

  /** The length of the longest state or stored sketch that waits in a log. */
  int mostLoggedBytes() {
    return hasSpareMemory() ? LOGGED_BYTES_WITH_SPARE_MEMORY : LOGGED_BYTES;
  }

  /** How many entries should wait for each group, where they come from whole sketches. */
  int waitingForMerges() {
    return hasSpareMemory() ? WAITING_WITH_SPARE_MEMORY : WAITING;
  }

  /** The same, where they are single updates. */
  int waitingForUpdates(int groups) {
    if (groups > fewGroups) {
      return WAITING;
    }
    // Twice what turns a sketch dense, after which its updates need no log.
    int enough =
        options.compact ? WAITING_WITH_SPARE_MEMORY : (2 << options.p) / REGISTERS_PER_UPDATE;
    return Math.max(WAITING, Math.min(WAITING_WITH_SPARE_MEMORY, enough));
  }

  /** A few groups may have a whole block's log, but none more than a fifth of its dense size. */
  static int longestLog(int blockCapacity, int waitingPerGroup, int p) {
    int each = Math.min(waitingPerGroup * SketchBlock.MOST_GROUPS / blockCapacity, (1 << p) / 32);
    return blockCapacity * Math.max(WAITING, each);
  }

  /** Going dense early is optional: do it only if Spark grants the memory. */
  boolean turnsDenseEarly(int groups, int waiting) {
    return !options.compact
        && groups <= fewGroups
        && (long) waiting * REGISTERS_PER_UPDATE >= (1 << options.p)
        && memory.isGranted(Memory.ofArray(1 << options.p));
  }

  /** Among still more groups, the few that turn dense are busy ones, and so stay in the cache. */
  boolean wantsQueues(int groups, int denseGroups) {
    return groups <= fewGroups && ((long) denseGroups << options.p) > CACHED_REGISTERS;
  }

  private boolean hasSpareMemory() {
    return memory.size() < spareBytes;
  }
}
