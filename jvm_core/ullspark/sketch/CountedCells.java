package ullspark.sketch;

/**
 * The sketch of a queue of hashes. A hash enters or leaves in a few steps.
 *
 * <p>A cell is a register's index and one level. It counts the hashes that fall on each cell, and
 * rebuilds a register when one of its cells empties. It reports each change, so that an estimate
 * need not read the registers. At a high precision, only those that are set take memory.
 */
public final class CountedCells {
  /** Hears how the sketch changes. */
  public interface Changes {
    void registerChanged(int from, int to);

    /** The distinct tokens with this many zeros are one more, or one fewer. */
    void tokensChanged(int zeros, int by);
  }

  private static final int LEVEL_BITS = 6;

  /** A register shows its highest level, and in its flags this many below. */
  private static final int FLAGS = 2;

  /** Up to this precision, an array of all the registers is too small to be worth avoiding. */
  private static final int SMALL_P = 12;

  /** A register in a table takes about so many times the bytes of one in an array. */
  private static final int TABLE_COST = 32;

  private final int p;
  private final Memory memory;
  private final Changes changes;
  private final IntTable cells;

  /** Null unless the sketch is compact. */
  private final RecentTokens tokens;

  // The registers are in the array if there is one, and else in the table.
  private final IntTable sparse;
  private byte[] dense;
  private int denseFromSize;

  public CountedCells(Options options, Memory memory, Changes changes) {
    p = options.p;
    this.memory = memory;
    this.changes = changes;
    cells = new IntTable(memory);
    sparse = new IntTable(memory);
    tokens = options.compact ? new RecentTokens(p, memory, changes) : null;
    denseFromSize = p <= SMALL_P ? 0 : (1 << p) / TABLE_COST;
  }

  /** Keeps the registers in an array from now on. False if the memory does not allow it. */
  public boolean makeDense() {
    if (dense == null && memory.take(Memory.ofArray(1 << p))) {
      dense = new byte[1 << p];
      sparse.forEach(slot -> dense[sparse.keyAt(slot)] = (byte) sparse.valueAt(slot));
      sparse.clear();
    }
    return dense != null;
  }

  /** Returns false, and changes nothing, if the memory does not allow it. */
  public boolean add(long hash) {
    if (!cells.makeRoom() || (tokens != null && !tokens.makeRoom()) || !makeRoomForRegister()) {
      return false;
    }
    // A hash that replaces another takes over its place in the cell's count.
    if (tokens != null && tokens.add(Tokens.of(hash))) {
      return true;
    }
    int index = indexOf(hash);
    int alone = Registers.of(hash, p);
    int cell = cell(index, alone >>> FLAGS);
    int slot = cells.slotOf(cell);
    int hashes = cells.valueAt(slot);
    cells.put(slot, cell, hashes + 1);
    if (hashes == 0) {
      int old = registerAt(index);
      change(index, old, Registers.merge(old, alone));
    }
    return true;
  }

  /** The hash must be the oldest. */
  public void remove(long hash) {
    if (tokens != null && tokens.remove(Tokens.of(hash))) {
      return;
    }
    int index = indexOf(hash);
    int level = Registers.of(hash, p) >>> FLAGS;
    int cell = cell(index, level);
    int slot = cells.slotOf(cell);
    int hashes = cells.valueAt(slot);
    if (hashes > 1) {
      cells.put(slot, cell, hashes - 1);
      return;
    }
    cells.removeAt(slot);
    int old = registerAt(index);
    int top = old >>> FLAGS;
    if (level >= top - FLAGS) {
      change(index, old, rebuilt(index, top));
    }
  }

  /** After {@link #makeDense}: the registers, or null without a hash. They are no copy. */
  public byte[] registers() {
    return cells.size() == 0 ? null : dense;
  }

  /** Takes out every hash, and reports no change. */
  public void clear() {
    if (dense != null && cells.size() > 0) {
      cells.forEach(slot -> dense[cells.keyAt(slot) >>> LEVEL_BITS] = 0);
    }
    clearTables();
  }

  /** Gives back its memory, and must not be used again. What {@link #registers} gave stays. */
  public void discard() {
    clearTables();
    memory.count(dense == null ? 0 : -Memory.ofArray(dense.length));
  }

  private void clearTables() {
    cells.clear();
    sparse.clear();
    if (tokens != null) {
      tokens.clear();
    }
  }

  private boolean makeRoomForRegister() {
    if (dense == null && sparse.size() >= denseFromSize && !makeDense()) {
      denseFromSize = Integer.MAX_VALUE;
    }
    return dense != null || sparse.makeRoom();
  }

  /** The register that the cells from this level down make. */
  private int rebuilt(int index, int top) {
    int register = 0;
    int lowest = p - 1;
    for (int level = top; level >= lowest; level--) {
      if (!cells.isFree(cells.slotOf(cell(index, level)))) {
        register = Registers.merge(register, level << FLAGS);
        lowest = Math.max(lowest, level - FLAGS);
      }
    }
    return register;
  }

  private int registerAt(int index) {
    return dense != null ? dense[index] & 255 : sparse.valueAt(sparse.slotOf(index));
  }

  private void change(int index, int old, int register) {
    if (register == old) {
      return;
    }
    changes.registerChanged(old, register);
    if (dense != null) {
      dense[index] = (byte) register;
    } else if (register == 0) {
      sparse.removeAt(sparse.slotOf(index));
    } else {
      sparse.put(sparse.slotOf(index), index, register);
    }
  }

  private int indexOf(long hash) {
    return (int) (hash >>> (64 - p));
  }

  private static int cell(int index, int level) {
    return (index << LEVEL_BITS) | level;
  }
}
