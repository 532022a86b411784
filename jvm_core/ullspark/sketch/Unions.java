package ullspark.sketch;

import java.util.Arrays;

/**
 * Merges sketches in their stored form, which must be valid. Null is the sketch of nothing. No
 * argument is changed, and a result may be one of them.
 */
public final class Unions {
  /** From this ratio of two lists' lengths on, inserting the one's tokens beats interleaving. */
  static final int LOPSIDED = 4;

  private Unions() {}

  /** The bytes that a {@link Sketch} gives for both. */
  public static byte[] of(byte[] a, byte[] b) {
    if (a == null || b == null) {
      return a == null ? b : a;
    }
    int p = Math.min(precision(a), precision(b));
    if (Tokens.isCompact(a) && Tokens.isCompact(b)) {
      byte[] merged = mergeTokens(a, b, p);
      return merged.length / Integer.BYTES <= Tokens.most(p) ? merged : dense(merged, p);
    }
    // Copying is quicker than merging, so it starts from one that has the result's form.
    boolean startsFromA = a.length == 1 << p;
    byte[] registers = dense(startsFromA ? a : b, p);
    addTo(registers, p, startsFromA ? b : a);
    return registers;
  }

  public static int precision(byte[] stored) {
    return Tokens.isCompact(stored) ? stored[2] : Integer.numberOfTrailingZeros(stored.length);
  }

  /** New registers, of a precision that is at most the sketch's. */
  public static byte[] dense(byte[] stored, int p) {
    if (stored.length == 1 << p) {
      return stored.clone();
    }
    byte[] registers = new byte[1 << p];
    addTo(registers, p, stored);
    return registers;
  }

  private static void addTo(byte[] registers, int p, byte[] stored) {
    if (Tokens.isCompact(stored)) {
      for (int at = Tokens.HEADER; at < stored.length; at += Integer.BYTES) {
        long hash = Tokens.hash(Tokens.read(stored, at));
        update(registers, (int) (hash >>> (64 - p)), Registers.of(hash, p));
      }
    } else if (!Registers.seemNearlyEmpty(stored, 0)) {
      Registers.mergeAll(registers, stored, 0);
    } else {
      int fromP = precision(stored);
      int at = Registers.nextTouched(stored, 0);
      for (; at < stored.length; at = Registers.nextTouched(stored, at + 1)) {
        update(registers, at >>> (fromP - p), Registers.lowered(stored[at] & 255, at, fromP, p));
      }
    }
  }

  private static void update(byte[] registers, int index, int register) {
    Registers.update(registers, (index << 8) | register);
  }

  /** The compact form of both, however many tokens that makes. */
  private static byte[] mergeTokens(byte[] a, byte[] b, int p) {
    byte[] few = a.length < b.length ? a : b;
    byte[] many = a.length < b.length ? b : a;
    byte[] merged = new byte[a.length + b.length - Tokens.HEADER];
    merged[0] = Tokens.MAGIC;
    merged[1] = Tokens.VERSION;
    merged[2] = (byte) p;
    int end =
        LOPSIDED * few.length <= many.length
            ? insert(few, many, merged)
            : interleave(few, many, merged);
    return end == merged.length ? merged : Arrays.copyOf(merged, end);
  }

  /** Copies the stretches of the many between the few. Returns where the merged tokens end. */
  private static int insert(byte[] few, byte[] many, byte[] merged) {
    int inMany = Tokens.HEADER;
    int end = Tokens.HEADER;
    for (int inFew = Tokens.HEADER; inFew < few.length; inFew += Integer.BYTES) {
      long token = unsigned(few, inFew);
      for (; inMany < many.length && unsigned(many, inMany) < token; inMany += Integer.BYTES) {
        Bytes.putInt(merged, end, Tokens.read(many, inMany));
        end += Integer.BYTES;
      }
      if (inMany == many.length || unsigned(many, inMany) != token) {
        Bytes.putInt(merged, end, (int) token);
        end += Integer.BYTES;
      }
    }
    return append(many, inMany, merged, end);
  }

  /** Returns where the merged tokens end. */
  private static int interleave(byte[] a, byte[] b, byte[] merged) {
    int inA = Tokens.HEADER;
    int inB = Tokens.HEADER;
    int end = Tokens.HEADER;
    while (inA < a.length && inB < b.length) {
      long ofA = unsigned(a, inA);
      long ofB = unsigned(b, inB);
      // All ones or all zeros, in place of branches that would go either way.
      long aIsLess = (ofA - ofB) >> 63;
      long bIsLess = (ofB - ofA) >> 63;
      Bytes.putInt(merged, end, (int) ((ofA & aIsLess) | (ofB & ~aIsLess)));
      end += Integer.BYTES;
      inA += Integer.BYTES & (int) ~bIsLess;
      inB += Integer.BYTES & (int) ~aIsLess;
    }
    return append(b, inB, merged, append(a, inA, merged, end));
  }

  private static int append(byte[] tokens, int from, byte[] merged, int end) {
    System.arraycopy(tokens, from, merged, end, tokens.length - from);
    return end + tokens.length - from;
  }

  private static long unsigned(byte[] tokens, int at) {
    return Integer.toUnsignedLong(Tokens.read(tokens, at));
  }
}
