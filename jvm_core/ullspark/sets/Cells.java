package ullspark.sets;

import static ullspark.sets.Crowding.LEVELS;
import static ullspark.sets.Planes.DEPTH;

/**
 * A union's registers as a sample of its values. A cell is one update value of one register. These
 * are the seen ones, each with the pattern of the inputs that have seen it too. cells.pyx has the
 * reasoning.
 */
final class Cells {
  /** Up to here a table of every pattern is smaller than the ring. */
  static final int FEW_INPUTS = 12;

  final int count;
  final int words;
  final long[] patterns;

  /** Each cell's update value. */
  final byte[] levels;

  /** How many like cells each one stands for, or null if each stands alone. */
  private final int[] repeats;

  private Cells(int count, int words, int[] repeats) {
    this.count = count;
    this.words = words;
    this.patterns = new long[count * words];
    this.levels = new byte[count];
    this.repeats = repeats;
  }

  /** The union is dense, and has the inputs' lowest precision. */
  static Cells read(Input[] inputs, Input union) {
    Planes planes = new Planes(union.bytes, inputs.length);
    if (inputs.length <= FEW_INPUTS) {
      mark(planes, inputs, 0, union.p);
      return tallied(planes, inputs.length, union);
    }
    int count = 0;
    for (byte register : union.bytes) {
      count += Integer.bitCount(seenByDepth(register));
    }
    Cells cells = new Cells(count, Question.wordsFor(inputs.length), null);
    for (int word = 0; word < cells.words; word++) {
      planes.clear();
      mark(planes, inputs, word, union.p);
      cells.gather(planes, union, word);
    }
    return cells;
  }

  int repeats(int cell) {
    return repeats == null ? 1 : repeats[cell];
  }

  boolean isIn(int cell, int bit) {
    return ((patterns[cell * words + bit / 64] >>> (bit % 64)) & 1) != 0;
  }

  int countInputs(int cell) {
    return Question.countBits(patterns, cell, words);
  }

  int[] countByLevel() {
    int[] counts = new int[LEVELS];
    for (int cell = 0; cell < count; cell++) {
      counts[levels[cell]] += repeats(cell);
    }
    return counts;
  }

  /** Marks the inputs whose bits lie in this word of a pattern. */
  private static void mark(Planes planes, Input[] inputs, int word, int p) {
    for (int bit = 64 * word; bit < Math.min(inputs.length, 64 * (word + 1)); bit++) {
      Interruption.check();
      planes.mark(inputs[bit].registers(p), bit % 64);
    }
  }

  /** Three bits, of which the highest is for the register's top update value. */
  private static int seenByDepth(byte register) {
    return register == 0 ? 0 : 4 | (register & 3);
  }

  private static int topUpdateValue(byte register, int p) {
    return ((register & 255) >> 2) - p + 2;
  }

  /** Copies one word of each cell's pattern. An unseen value is written over by the next. */
  private void gather(Planes planes, Input union, int word) {
    int cell = 0;
    for (int at = 0; at < union.bytes.length; at++) {
      int seen = seenByDepth(union.bytes[at]);
      for (int depth = 0; depth < DEPTH && cell < count; depth++) {
        patterns[cell * words + word] = planes.pattern(at, depth);
        levels[cell] = (byte) (topUpdateValue(union.bytes[at], union.p) - depth);
        cell += (seen >> (2 - depth)) & 1;
      }
    }
  }

  /**
   * Keeps one cell of each level and pattern, with its repeats. Few inputs need no ring, so the
   * cells' order does not matter.
   */
  private static Cells tallied(Planes planes, int inputs, Input union) {
    int highest = 0;
    for (byte register : union.bytes) {
      highest = Math.max(highest, topUpdateValue(register, union.p));
    }
    // By level and pattern. Level 0 and pattern 0 take the update values that were not seen.
    int[] tally = new int[(highest + 1) << inputs];
    for (int at = 0; at < union.bytes.length; at++) {
      int top = topUpdateValue(union.bytes[at], union.p);
      for (int depth = 0; depth < DEPTH; depth++) {
        tally[(Math.max(top - depth, 0) << inputs) | (int) planes.pattern(at, depth)]++;
      }
    }
    int kinds = 0;
    int patternMask = (1 << inputs) - 1;
    for (int kind = 1 << inputs; kind < tally.length; kind++) {
      tally[kind] = (kind & patternMask) == 0 ? 0 : tally[kind];
      kinds += Integer.signum(tally[kind]);
    }
    Cells cells = new Cells(kinds, 1, new int[kinds]);
    for (int kind = 1 << inputs, cell = 0; cell < kinds; kind++) {
      cells.patterns[cell] = kind & patternMask;
      cells.levels[cell] = (byte) (kind >>> inputs);
      cells.repeats[cell] = tally[kind];
      cell += Integer.signum(tally[kind]);
    }
    return cells;
  }
}
