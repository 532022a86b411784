package ullspark.sketch;

/** Register arithmetic. A register is an int from 0 to 255: six bits of level, then two flags. */
public final class Registers {
  public static final int MIN_P = 3;
  public static final int MAX_P = 21;
  public static final int DEFAULT_P = 12;

  private static final long ONES = 0x0101010101010101L;
  private static final long TOPS = ONES << 7;

  private static final int SAMPLE = 256;

  /** At {@code update << 8 | register}: the register after that update. */
  private static final byte[] MERGED = new byte[1 << 16];

  static {
    for (int i = 0; i < MERGED.length; i++) {
      MERGED[i] = (byte) merge(i >>> 8, i & 255);
    }
  }

  private Registers() {}

  /** Merges a valid {@code index << 8 | register} into dense registers. */
  public static void update(byte[] registers, int entry) {
    // Unchecked, because reading the array's length would be a second miss.
    int old = Bytes.get(registers, entry >>> 8);
    Bytes.put(registers, entry >>> 8, MERGED[(entry & 255) << 8 | old]);
  }

  /** Merges the registers that fill the bytes from {@code start} on into as many. */
  public static void mergeAll(byte[] into, byte[] from, int start) {
    for (int at = 0; at < into.length; at++) {
      into[at] = MERGED[(from[start + at] & 255) << 8 | (into[at] & 255)];
    }
  }

  /** The register that has seen this hash alone. The marker bit ends the run of zeros. */
  public static int of(long hash, int p) {
    return 4 * (Long.numberOfLeadingZeros(hash << p | 1L << (p - 1)) + p - 1);
  }

  /** The smaller register shows in the larger one's flags if it is at most two levels down. */
  public static int merge(int a, int b) {
    // Shifts and masks, because the outcome of any comparison here is a coin toss.
    int low = b + ((a - b) & (a - b) >> 31);
    int high = a + b - low;
    int gap = (high >> 2) - (low >> 2);
    return high | ((4 | (low & 3)) >> gap & 3 & (gap - 3 & -low) >> 31);
  }

  /** What a non-zero register adds to the one that covers it at a lower precision. */
  public static int lowered(int register, int index, int fromP, int p) {
    long dropped = index & (1 << (fromP - p)) - 1;
    return dropped == 0 ? register : of(dropped << (64 - fromP), p);
  }

  public static boolean isValid(int register, int p) {
    return faults(register, p) == 0;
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
        & ((registers << 7 & ~atLeast(levels, p + 1))
            | (registers << 6 & ~atLeast(levels, p))
            | (atLeast(levels, 1) & ~atLeast(levels, p - 1)));
  }

  private static long levels(long registers) {
    return registers >>> 2 & 0x3F * ONES;
  }

  /** Each byte's top bit tells whether that byte, below 128, is at least the bound. */
  private static long atLeast(long bytes, int bound) {
    return bytes + (0x80 - bound) * ONES;
  }

  public static long word(byte[] bytes, int at) {
    return Bytes.getLong(bytes, at);
  }
}
