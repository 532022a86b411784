package ullspark.sketch;

/** The compact form (docs/format.md). A token is a hash's top 26 bits, then its next zeros. */
public final class Tokens {
  public static final byte MAGIC = 0x55;
  public static final byte VERSION = 2;
  public static final int HEADER = 3;
  public static final int INDEX_BITS = 26;
  public static final int MOST_ZEROS = 38;

  /** The estimate of n tokens is below n + n^2 / 2^28, so up to here it rounds to n. */
  public static final int EXACT_UP_TO = 8192;

  private Tokens() {}

  public static int of(long hash) {
    return ((int) (hash >>> 32) & ~63) | Long.numberOfLeadingZeros((hash << 26) | (1L << 25));
  }

  /** A hash with the same effect as the token's own, at every precision. */
  public static long hash(int token) {
    return ((long) (token & ~63) << 32) | (((1L << MOST_ZEROS) - 1) >>> zeros(token));
  }

  public static int zeros(int token) {
    return token & 63;
  }

  /** With more tokens than this, a sketch is dense. */
  public static int most(int p) {
    return 1 << (p - 3);
  }

  /** No other form has such a length. */
  public static boolean isCompact(byte[] stored) {
    return stored.length % 4 == HEADER;
  }

  public static int read(byte[] bytes, int at) {
    return Bytes.getInt(bytes, at);
  }

  /** The stored form of ascending tokens. */
  public static byte[] write(int[] tokens, int p) {
    byte[] stored = new byte[HEADER + Integer.BYTES * tokens.length];
    stored[0] = MAGIC;
    stored[1] = VERSION;
    stored[2] = (byte) p;
    Bytes.putInts(stored, HEADER, tokens);
    return stored;
  }
}
