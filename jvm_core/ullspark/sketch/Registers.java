package ullspark.sketch;

/** Register arithmetic. A register is an int from 0 to 255: six bits of level, then two flags. */
public final class Registers {
  public static final int MIN_P = 3;
  public static final int MAX_P = 21;
  public static final int DEFAULT_P = 12;

  static final long ONES = 0x0101010101010101L;
  static final long TOPS = ONES << 7;

  private static final int SAMPLE = 256;

  /** At {@code update << 8 | register}: the register after that update. */
  private static final byte[] MERGED = new byte[1 << 16];

  private static final boolean[][] OCCURRING = new boolean[MAX_P + 1][256];

  static {
    for (int p = MIN_P; p <= MAX_P; p++) {
      for (int register = 1; register < 256; register++) {
        OCCURRING[p][register] = isValid(register, p);
      }
    }
    for (int i = 0; i < MERGED.length; i++) {
      MERGED[i] = (byte) merge(i >>> 8, i & 255);
    }
  }

  private Registers() {}

  /** Merges a valid entry into dense registers. */
  public static void update(byte[] registers, int entry) {
    // Unchecked, because reading the array's length would be a second miss.
    int index = Entries.indexOf(entry);
    Bytes.put(registers, index, merged(Entries.registerOf(entry), Bytes.get(registers, index)));
  }

  /** Merges the registers that fill the bytes from {@code start} on into as many, or fewer. */
  public static void mergeAll(byte[] into, byte[] from, int start) {
    if (from.length - start > into.length) {
      mergeFirst(into, DenseFold.fold(from, start, into.length), 0);
    } else {
      mergeFirst(into, from, start);
    }
  }

  /** Merges as many registers as {@code into} has. */
  private static void mergeFirst(byte[] into, byte[] from, int start) {
    if (into.length >= DenseMerge.LEAST_REGISTERS) {
      DenseMerge.merge(into, from, start);
      return;
    }
    for (int at = 0; at < into.length; at++) {
      into[at] = merged(from[start + at] & 255, into[at] & 255);
    }
  }

  private static byte merged(int update, int register) {
    return MERGED[(update << 8) | register];
  }

  /** The lowest register of a single hash that would change this one: its first unseen level. */
  static int leastUseful(int register) {
    int level = register & ~3;
    if ((register & 1) == 0) {
      return level - 8;
    }
    return (register & 2) == 0 ? level - 4 : level + 4;
  }

  /** The register that has seen this hash alone. The marker bit ends the run of zeros. */
  public static int of(long hash, int p) {
    return 4 * (Long.numberOfLeadingZeros((hash << p) | (1L << (p - 1))) + p - 1);
  }

  /** The smaller register shows in the larger one's flags if it is at most two levels down. */
  public static int merge(int a, int b) {
    // Shifts and masks, because the outcome of any comparison here is a coin toss.
    int low = b + ((a - b) & ((a - b) >> 31));
    int high = a + b - low;
    int gap = (high >> 2) - (low >> 2);
    // With the level itself as a third bit, these are the update values that it has seen.
    int seenByLow = 4 | (low & 3);
    int isNearAndSet = ((gap - 3) & -low) >> 31;
    return high | ((seenByLow >> gap) & 3 & isNearAndSet);
  }

  /** What a non-zero register adds to the one that covers it at a lower precision. */
  public static int lowered(int register, int index, int fromP, int p) {
    long dropped = index & ((1 << (fromP - p)) - 1);
    return dropped == 0 ? register : of(dropped << (64 - fromP), p);
  }

  public static boolean isValid(int register, int p) {
    return faults(register, p) == 0;
  }

  /** For each byte, whether it can be a register that has seen a hash. Do not change it. */
  static boolean[] occurringAt(int p) {
    return OCCURRING[p];
  }

  /** Whether the registers that fill the bytes from {@code start} on can all occur. */
  public static boolean allValid(byte[] bytes, int start, int p) {
    long faults = 0;
    for (int at = start; at < bytes.length; at += 8) {
      faults |= faults(word(bytes, at), p);
    }
    return faults == 0;
  }

  /** Whether skipping zeros pays. Hashes spread evenly, so the first registers tell. */
  public static boolean seemNearlyEmpty(byte[] bytes, int start) {
    if (bytes.length - start < SAMPLE) {
      return false;
    }
    int touchedWords = 0;
    for (int at = start; at < start + SAMPLE; at += 8) {
      touchedWords += word(bytes, at) == 0 ? 0 : 1;
    }
    return touchedWords <= SAMPLE / 32;
  }

  /** The place of the first non-zero byte from here on, or else the length. */
  public static int nextTouched(byte[] bytes, int from) {
    int at = from;
    while (at <= bytes.length - 32 && areZeros(bytes, at)) {
      at += 32;
    }
    for (; at <= bytes.length - 8; at += 8) {
      if (word(bytes, at) != 0) {
        return at + Long.numberOfTrailingZeros(word(bytes, at)) / 8;
      }
    }
    while (at < bytes.length && bytes[at] == 0) {
      at++;
    }
    return at;
  }

  /** Tests 32 bytes. */
  private static boolean areZeros(byte[] bytes, int at) {
    long any = word(bytes, at) | word(bytes, at + 8) | word(bytes, at + 16) | word(bytes, at + 24);
    return any == 0;
  }

  public static int countTouched(byte[] registers) {
    int touched = 0;
    for (int i = 0; i < registers.length; i += 8) {
      touched += Long.bitCount(atLeast(levels(word(registers, i)), 1) & TOPS);
    }
    return touched;
  }

  /** A level or a flag is invalid if it stands for an update value below 1. */
  private static long faults(long registers, int p) {
    long levels = levels(registers);
    return TOPS
        & (((registers << 7) & ~atLeast(levels, p + 1))
            | ((registers << 6) & ~atLeast(levels, p))
            | (atLeast(levels, 1) & ~atLeast(levels, p - 1)));
  }

  static long levels(long registers) {
    return (registers >>> 2) & (0x3F * ONES);
  }

  /** Each byte's top bit tells whether that byte, below 128, is at least the bound. */
  static long atLeast(long bytes, int bound) {
    return bytes + (0x80 - bound) * ONES;
  }

  public static long word(byte[] bytes, int at) {
    return Bytes.getLong(bytes, at);
  }
}
