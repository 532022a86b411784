package ullspark.sketch;

import java.util.Arrays;

/**
 * A sketch from which hashes can be taken out again, in a few steps each.
 *
 * <p>A cell is a register's index and one level. It counts the hashes that fall on each cell, and
 * rebuilds a register when one of its cells empties. The histogram of the registers is kept
 * current, so an estimate does not read them. A compact sketch counts its hashes by token, and its
 * cells count the distinct tokens.
 */
public final class CountedCells {
  private static final int LEVEL_BITS = 6;

  /** A register shows its highest level, and in its flags this many below. */
  private static final int FLAGS = 2;

  private final Options options;
  private final Memory memory;
  private final IntCounts cells;
  private final IntCounts tokens;
  private final byte[] registers;
  private final int[] histogram = new int[256];

  /** How many of the distinct tokens have each number of zeros. */
  private final int[] tokensByZeros = new int[Tokens.MOST_ZEROS + 1];

  /** The estimate of the registers, or -1 if one has changed since. */
  private long estimate = -1;

  private CountedCells(Options options, Memory memory) {
    this.options = options;
    this.memory = memory;
    cells = new IntCounts(memory);
    tokens = new IntCounts(memory);
    registers = new byte[1 << options.p];
    histogram[0] = registers.length;
  }

  /** Null if the memory does not allow it. */
  public static CountedCells create(Options options, Memory memory) {
    return memory.take(Memory.ofArray(1 << options.p)) ? new CountedCells(options, memory) : null;
  }

  /** Returns false, and changes nothing, if the memory does not allow it. */
  public boolean add(long hash) {
    if (!cells.makeRoom() || !tokens.makeRoom()) {
      return false;
    }
    if (options.compact) {
      int token = Tokens.of(hash);
      if (!tokens.add(token)) {
        return true;
      }
      tokensByZeros[Tokens.zeros(token)]++;
    }
    int index = indexOf(hash);
    int alone = Registers.of(hash, options.p);
    if (cells.add(cell(index, alone >>> FLAGS))) {
      set(index, Registers.merge(registers[index] & 255, alone));
    }
    return true;
  }

  /** Undoes one {@link #add} of this hash. */
  public void remove(long hash) {
    if (options.compact) {
      int token = Tokens.of(hash);
      if (!tokens.remove(token)) {
        return;
      }
      tokensByZeros[Tokens.zeros(token)]--;
    }
    int index = indexOf(hash);
    int level = Registers.of(hash, options.p) >>> FLAGS;
    int top = (registers[index] & 255) >>> FLAGS;
    if (cells.remove(cell(index, level)) && level >= top - FLAGS) {
      set(index, rebuilt(index, top));
    }
  }

  /** What {@link Sketch#count} gives for the same hashes. */
  public long count() {
    if (options.compact && tokens.size() <= Tokens.most(options.p)) {
      return tokens.size() <= Tokens.EXACT_UP_TO
          ? tokens.size()
          : Math.round(MlEstimator.estimateTokens(tokensByZeros));
    }
    if (estimate < 0) {
      estimate = options.estimator.count(histogram, options.p);
    }
    return estimate;
  }

  /** The dense form, or null without a hash. It is no copy, and changes with the sketch. */
  public byte[] registers() {
    return cells.size() == 0 ? null : registers;
  }

  /** Takes out every hash. */
  public void clear() {
    cells.forEachKey(cell -> set(cell >>> LEVEL_BITS, 0));
    cells.clear();
    tokens.clear();
    Arrays.fill(tokensByZeros, 0);
  }

  /** Gives back its memory, and must not be used again. What {@link #registers} gave stays. */
  public void discard() {
    cells.clear();
    tokens.clear();
    memory.count(-Memory.ofArray(registers.length));
  }

  /** The register that the cells from this level down make. */
  private int rebuilt(int index, int top) {
    int register = 0;
    int lowest = options.p - 1;
    for (int level = top; level >= lowest; level--) {
      if (cells.contains(cell(index, level))) {
        register = Registers.merge(register, level << FLAGS);
        lowest = Math.max(lowest, level - FLAGS);
      }
    }
    return register;
  }

  private void set(int index, int register) {
    int old = registers[index] & 255;
    if (register != old) {
      histogram[old]--;
      histogram[register]++;
      registers[index] = (byte) register;
      estimate = -1;
    }
  }

  private int indexOf(long hash) {
    return (int) (hash >>> (64 - options.p));
  }

  private static int cell(int index, int level) {
    return (index << LEVEL_BITS) | level;
  }
}
