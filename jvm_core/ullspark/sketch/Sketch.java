package ullspark.sketch;

import java.io.Serializable;

/**
 * A group's state: sparse while that is smaller, then dense.
 *
 * <p>Sparse, it is an open-addressed table with 0 for a free slot. An entry is a token plus one
 * while the sketch is compact, and otherwise a non-zero register as {@code index << 8 | register}.
 * Neither loses anything, so the bytes never depend on when it turned dense. Its precision is the
 * lowest that it has met, and it is compact while all that it has met is, and fits.
 *
 * <p>Tokens are stored and shuffled in order. So a compact sketch starts as a sorted list, into
 * which others are merged as they are, and becomes a table only when a few tokens join many.
 */
public final class Sketch implements Serializable {
  private static final long serialVersionUID = 1;
  private static final int[] NO_SLOTS = {};

  int p = Registers.MAX_P;
  Estimator estimator = Estimator.ML;
  boolean compact = true;
  byte[] dense;
  int[] slots = NO_SLOTS;
  int used;

  /** Whether the slots are no table, but just the tokens, ascending. */
  private transient boolean listed;

  public Sketch() {}

  public Sketch(Options options) {
    p = options.p;
    estimator = options.estimator;
    compact = options.compact;
  }

  /** Whether it has met neither a value nor a stored sketch. */
  boolean isEmpty() {
    return dense == null && slots == NO_SLOTS;
  }

  /** What its array costs. */
  long size() {
    return Memory.ofArray(dense != null ? dense.length : 4 * slots.length);
  }

  /** Bounds what adding these bytes allocates. A table grows at most to the dense size. */
  long mostGrowth(int addedBytes) {
    return dense != null ? 0 : Memory.ofArray(Math.min(16 * (size() + addedBytes), 2L << p));
  }

  public void addHash(long hash, Options options) {
    meet(options.estimator);
    reserve(options.p, options.compact, 1);
    addToken(Tokens.of(hash));
  }

  /** If the estimator varies by row, the order of the rows must not choose it. */
  void meet(Estimator other) {
    estimator = other.compareTo(estimator) > 0 ? other : estimator;
  }

  /** Merges stored bytes, at a precision of at most {@code cap}. After an error, it is spoilt. */
  public Sketch addStored(byte[] stored, int cap) {
    Packed tokens = Packed.ofStored(stored, cap);
    if (tokens != null) {
      addPacked(tokens);
      return this;
    }
    int storedP = StoredSketch.validateAllButRegisters(stored);
    if (!addDense(stored, 0, storedP, cap)) {
      throw StoredSketch.refusal(stored, storedP);
    }
    return this;
  }

  /** The stored form, or null if the sketch has met nothing. */
  public byte[] toBytes() {
    if (isEmpty()) {
      return null;
    }
    if (compact) {
      return Tokens.write(entries(), p);
    }
    byte[] bytes = dense != null ? dense.clone() : new byte[1 << p];
    for (int slot : slots) {
      bytes[Entries.indexOf(slot)] |= (byte) Entries.registerOf(slot);
    }
    return bytes;
  }

  public long count() {
    if (compact) {
      return used <= Tokens.EXACT_UP_TO ? used : Math.round(MlEstimator.estimate(held()));
    }
    if (dense != null) {
      return estimator.count(dense, p);
    }
    // Most groups hold one value, and estimating would take longer than all else done to them.
    if (used == 1 && (held()[0] & 3) == 0) {
      return 1;
    }
    int[] counts = new int[256];
    for (int slot : slots) {
      counts[Entries.registerOf(slot)]++;
    }
    counts[0] = (1 << p) - used;
    return estimator.count(counts, p);
  }

  /** A sparse sketch's tokens or registers, in no order. */
  int[] held() {
    if (listed) {
      return slots;
    }
    int[] entries = new int[used];
    for (int at = 0, count = 0; count < used; at++) {
      // Without a branch, since a slot is as likely free as not.
      entries[count] = compact ? slots[at] - 1 : slots[at];
      count += (slots[at] | -slots[at]) >>> 31;
    }
    return entries;
  }

  /** The same, ascending as unsigned numbers. */
  int[] entries() {
    return listed ? slots : Entries.sorted(held(), p, compact);
  }

  private void addToken(int token) {
    if (!compact) {
      long hash = Tokens.hash(token);
      addRegister((int) (hash >>> (64 - p)), Registers.of(hash, p));
    } else if (used == capacity(slots.length)) {
      reserve(p, true, used + 1);
      addToken(token);
    } else {
      int at = slotOf(token + 1, token >>> 6, 0);
      used += slots[at] == 0 ? 1 : 0;
      slots[at] = token + 1;
      if (used > Tokens.most(p)) {
        reserve(p, false, used);
      }
    }
  }

  /** The sketch must not be compact. */
  private void addRegister(int index, int register) {
    if (dense != null) {
      Registers.update(dense, Entries.of(index, register));
    } else if (used == capacity(slots.length)) {
      reserve(p, false, used + 1);
      addRegister(index, register);
    } else {
      int at = slotOf(index, index, 8);
      used += slots[at] == 0 ? 1 : 0;
      slots[at] = Entries.of(index, Registers.merge(Entries.registerOf(slots[at]), register));
    }
  }

  /** The slot that holds this key above its low bits, or else the free one where it belongs. */
  private int slotOf(int key, int start, int lowBits) {
    int mask = slots.length - 1;
    int at = start & mask;
    while (slots[at] != 0 && (slots[at] >>> lowBits) != key) {
      at = (at + 1) & mask;
    }
    return at;
  }

  /** Gets ready for this many entries of the given precision, which are tokens or registers. */
  void reserve(int precision, boolean tokens, int entries) {
    boolean isTable = slots != NO_SLOTS && !listed;
    boolean hasRoom = dense != null || (isTable && entries <= capacity(slots.length));
    boolean changesForm = precision < p || (compact && !tokens);
    if (!hasRoom || changesForm) {
      rebuild(Math.min(p, precision), compact && tokens, Math.max(entries, used));
    }
  }

  private void rebuild(int newP, boolean tokens, int entries) {
    int oldP = p;
    boolean wasCompact = compact;
    byte[] oldDense = dense;
    int[] old = held();
    int length = 4;
    while (capacity(length) < entries) {
      length *= 2;
    }
    p = newP;
    compact = tokens && used <= Tokens.most(p);
    // Beyond a quarter of the dense size, probing costs more than the bytes it saves.
    boolean outgrown = !compact && 16 * length > (1 << p);
    dense = oldDense != null || outgrown ? new byte[1 << p] : null;
    slots = dense != null ? NO_SLOTS : new int[length];
    used = 0;
    listed = false;
    if (oldDense != null) {
      addDense(oldDense, 0, oldP, p);
    }
    addEntries(old, 0, old.length, oldP, wasCompact);
  }

  /** Whether merging this many tokens as a list beats inserting them. */
  boolean takesList(int count) {
    return compact && (listed ? used <= Unions.LOPSIDED * count : isEmpty());
  }

  /** The tokens are different and ascending, and it may keep them. */
  void addList(int[] tokens, int precision) {
    slots = listed ? Entries.merged(slots, tokens) : tokens;
    used = slots.length;
    listed = true;
    p = Math.min(p, precision);
    if (used > Tokens.most(p)) {
      rebuild(p, false, used);
    }
  }

  /** Kryo stores the fields as they are, and whoever reads them takes the slots for a table. */
  public void leaveListForm() {
    if (listed) {
      rebuild(p, true, used);
    }
  }

  void addPacked(Packed added) {
    int count = added.count();
    int[] list = added.tokens && takesList(count) ? added.ascending() : null;
    if (list != null) {
      addList(list, added.p);
      return;
    }
    // A sketch that outgrows its table in a union will likely go on growing.
    boolean outgrown = compact && used > 0 && used + count > capacity(slots.length);
    int room = outgrown ? Math.min(2 * (used + count), Tokens.most(p) + 1) : count;
    reserve(added.p, added.tokens, room);
    if (dense != null && !added.tokens && added.p == p) {
      added.updateAll(dense);
      return;
    }
    for (int i = 0; i < count; i++) {
      addEntry(added.get(i), added.p, added.tokens);
    }
  }

  /** Merges the registers that fill the bytes from {@code start} on. False if one is invalid. */
  boolean addDense(byte[] bytes, int start, int fromP, int cap) {
    boolean few = Registers.seemNearlyEmpty(bytes, start);
    boolean isFirst = isEmpty();
    reserve(Math.min(fromP, cap), false, few ? 1 : 1 << fromP);
    if (!few) {
      if (isFirst && fromP == p) {
        System.arraycopy(bytes, start, dense, 0, dense.length);
      } else {
        Registers.mergeAll(dense, bytes, start);
      }
      return Registers.allValid(bytes, start, fromP);
    }
    int at = Registers.nextTouched(bytes, start);
    for (; at < bytes.length; at = Registers.nextTouched(bytes, at + 1)) {
      int register = bytes[at] & 255;
      if (!Registers.isValid(register, fromP)) {
        return false;
      }
      addEntry(Entries.of(at - start, register), fromP, false);
    }
    return true;
  }

  /** Adds tokens or registers of this precision, for which it has been readied. */
  void addEntries(int[] entries, int from, int to, int fromP, boolean tokens) {
    byte[] direct = tokens || fromP != p ? null : dense;
    for (int at = from; at < to; at++) {
      if (direct != null) {
        Registers.update(direct, entries[at]);
      } else {
        addEntry(entries[at], fromP, tokens);
      }
    }
  }

  private void addEntry(int entry, int fromP, boolean isToken) {
    if (isToken) {
      addToken(entry);
    } else {
      int index = Entries.indexOf(entry);
      int register = Registers.lowered(Entries.registerOf(entry), index, fromP, p);
      addRegister(index >>> (fromP - p), register);
    }
  }

  private static int capacity(int slotCount) {
    return slotCount / 4 * 3;
  }

  /** Spark reads state back with a class loader that cannot see a jar attached at run time. */
  private Object writeReplace() {
    return StateFormat.write(this, 0);
  }
}
