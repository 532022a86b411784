package ullspark.sketch;

import static org.apache.spark.unsafe.Platform.BYTE_ARRAY_OFFSET;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.apache.spark.unsafe.Platform;

/** The compact form (docs/format.md). A token is a hash's top 26 bits, then its next zeros. */
final class Tokens {
  static final byte MAGIC = 0x55;
  static final byte VERSION = 2;
  static final int HEADER = 3;
  static final int INDEX_BITS = 26;
  static final int MOST_ZEROS = 38;

  /** The estimate of n tokens is below n + n^2 / 2^28, so up to here it rounds to n. */
  static final int EXACT_UP_TO = 8192;

  private Tokens() {}

  static int of(long hash) {
    return ((int) (hash >>> 32) & ~63) | Long.numberOfLeadingZeros(hash << 26 | 1L << 25);
  }

  /** A hash with the same effect as the token's own, at every precision. */
  static long hash(int token) {
    return (long) (token & ~63) << 32 | ((1L << MOST_ZEROS) - 1) >>> zeros(token);
  }

  static int zeros(int token) {
    return token & 63;
  }

  /** With more tokens than this, a sketch is dense. */
  static int most(int p) {
    return 1 << (p - 3);
  }

  /** No other form has such a length. */
  static boolean isCompact(byte[] stored) {
    return stored.length % 4 == HEADER;
  }

  static int read(byte[] bytes, int at) {
    return Platform.getInt(bytes, BYTE_ARRAY_OFFSET + at);
  }

  /** The stored form of ascending tokens. */
  static byte[] write(int[] tokens, int p) {
    ByteBuffer out = ByteBuffer.allocate(HEADER + 4 * tokens.length);
    out.order(ByteOrder.LITTLE_ENDIAN).put(MAGIC).put(VERSION).put((byte) p);
    out.asIntBuffer().put(tokens);
    return out.array();
  }
}
