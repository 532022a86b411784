package ullspark.sketch;

import java.util.Arrays;

/** What a sparse sketch holds: tokens, or registers with their index above them. */
public final class Entries {
  static final int REGISTER_BITS = 8;

  /** So few are sorted soonest by insertion. */
  private static final int FEW = 24;

  private Entries() {}

  /** A hash's entry in a sketch of this precision and form. */
  public static int ofHash(long hash, int p, boolean compact) {
    return compact ? Tokens.of(hash) : of((int) (hash >>> (64 - p)), Registers.of(hash, p));
  }

  static int of(int index, int register) {
    return (index << REGISTER_BITS) | register;
  }

  static int indexOf(int entry) {
    return entry >>> REGISTER_BITS;
  }

  public static int registerOf(int entry) {
    return entry & 255;
  }

  /** The entries, ascending as unsigned numbers. It may reorder the given array. */
  static int[] sorted(int[] entries, int p, boolean tokens) {
    if (entries.length <= FEW) {
      return sortByInsertion(entries);
    }
    // Hashes spread evenly, so placing the entries by their top bits leaves them nearly sorted.
    int bits = Integer.SIZE - Integer.numberOfLeadingZeros(entries.length);
    int shift = (tokens ? Integer.SIZE : p + REGISTER_BITS) - bits;
    int[] starts = new int[(1 << bits) + 1];
    for (int entry : entries) {
      starts[(entry >>> shift) + 1]++;
    }
    int fullest = 0;
    for (int at = 1; at < starts.length; at++) {
      fullest = Math.max(fullest, starts[at]);
      starts[at] += starts[at - 1];
    }
    if (fullest > FEW) {
      return sortUneven(entries);
    }
    int[] placed = new int[entries.length];
    for (int entry : entries) {
      placed[starts[entry >>> shift]++] = entry;
    }
    return sortByInsertion(placed);
  }

  /** Each of these ascending entries once. It may change the given array. */
  static int[] distinct(int[] entries) {
    int last = 0;
    for (int entry : entries) {
      last += entry == entries[last] ? 0 : 1;
      entries[last] = entry;
    }
    return last + 1 == entries.length ? entries : Arrays.copyOf(entries, last + 1);
  }

  /** The union of two lists that are ascending and distinct. */
  static int[] merged(int[] a, int[] b) {
    int[] merged = new int[a.length + b.length];
    int inA = 0;
    int inB = 0;
    int end = 0;
    while (inA < a.length && inB < b.length) {
      long ofA = Integer.toUnsignedLong(a[inA]);
      long ofB = Integer.toUnsignedLong(b[inB]);
      // All ones or all zeros, in place of branches that would go either way.
      long aIsLess = (ofA - ofB) >> 63;
      long bIsLess = (ofB - ofA) >> 63;
      merged[end++] = (int) ((ofA & aIsLess) | (ofB & ~aIsLess));
      inA += 1 + (int) bIsLess;
      inB += 1 + (int) aIsLess;
    }
    System.arraycopy(a, inA, merged, end, a.length - inA);
    end += a.length - inA;
    System.arraycopy(b, inB, merged, end, b.length - inB);
    end += b.length - inB;
    return end == merged.length ? merged : Arrays.copyOf(merged, end);
  }

  private static int[] sortByInsertion(int[] entries) {
    for (int next = 1; next < entries.length; next++) {
      int entry = entries[next];
      int at = next;
      for (; at > 0 && withTopBitFlipped(entries[at - 1]) > withTopBitFlipped(entry); at--) {
        entries[at] = entries[at - 1];
      }
      entries[at] = entry;
    }
    return entries;
  }

  /** A user's own hashes need not spread evenly. */
  private static int[] sortUneven(int[] entries) {
    Arrays.setAll(entries, at -> withTopBitFlipped(entries[at]));
    Arrays.sort(entries);
    Arrays.setAll(entries, at -> withTopBitFlipped(entries[at]));
    return entries;
  }

  /** Makes signed order of unsigned order, and back. */
  private static int withTopBitFlipped(int entry) {
    return entry ^ Integer.MIN_VALUE;
  }
}
