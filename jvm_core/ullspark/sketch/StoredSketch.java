package ullspark.sketch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

/** Validates stored bytes, with the messages of the Python package's damage.py. */
public final class StoredSketch {
  private static final int FORMAT_MAX_P = 26;

  /** Shorter sketches can consist of hex digits by chance. */
  private static final int SHORTEST_TEXT = 128;

  private static final String REBUILD = "; rebuild the sketch from its rows";
  private static final String PASS = "; pass the output of ull_sketch_agg or to_bytes()";

  private StoredSketch() {}

  /** Returns the sketch's precision, or throws. */
  public static int validate(byte[] bytes) {
    int p = validateAllButRegisters(bytes);
    if (!Tokens.isCompact(bytes) && !Registers.allValid(bytes, 0, p)) {
      throw refusal(bytes, p);
    }
    return p;
  }

  static int validateAllButRegisters(byte[] bytes) {
    boolean compact = Tokens.isCompact(bytes) && startsCompact(bytes);
    int p = compact ? bytes[2] & 255 : precision(bytes.length);
    if (p < Registers.MIN_P
        || p > Registers.MAX_P
        || (compact ? tokenFault(bytes, p) != null : isText(bytes))) {
      throw refusal(bytes, p);
    }
    return p;
  }

  static IllegalArgumentException refusal(byte[] bytes, int p) {
    return new IllegalArgumentException(fault(bytes, p));
  }

  private static boolean startsCompact(byte[] bytes) {
    return bytes.length > 1 && bytes[0] == Tokens.MAGIC && bytes[1] == Tokens.VERSION;
  }

  /** Text can pass as registers: a dense sketch in hex, or some compact ones in base64. */
  private static boolean isText(byte[] bytes) {
    if (bytes.length < SHORTEST_TEXT) {
      return false;
    }
    if (bytes[0] == 'V' && bytes[bytes.length - 1] == '=') {
      return new String(bytes, ISO_8859_1).matches("VQI[\\p{Alnum}+/]*=");
    }
    int at = 0;
    while (at < bytes.length && Character.digit(bytes[at], 16) >= 0) {
      at++;
    }
    return at == bytes.length;
  }

  /** The precision of a dense sketch of this length, or 0 if there is none. */
  private static int precision(int length) {
    int p = Integer.numberOfTrailingZeros(length);
    return p >= Registers.MIN_P && p <= FORMAT_MAX_P && length == 1 << p ? p : 0;
  }

  private static String tokenFault(byte[] bytes, int p) {
    if (bytes.length / 4 > Tokens.most(p)) {
      return "it has "
          + bytes.length / 4
          + " tokens, but the most at p="
          + p
          + " is "
          + Tokens.most(p);
    }
    long last = -1;
    for (int at = Tokens.HEADER; at < bytes.length; at += 4) {
      int token = Tokens.read(bytes, at);
      if (Tokens.zeros(token) > Tokens.MOST_ZEROS) {
        return "the token at offset "
            + at
            + " counts "
            + Tokens.zeros(token)
            + " zeros, but the most is 38";
      }
      if (Integer.toUnsignedLong(token) <= last) {
        return "the token at offset " + at + " is not above the one before it";
      }
      last = Integer.toUnsignedLong(token);
    }
    return null;
  }

  private static String fault(byte[] bytes, int p) {
    int length = bytes.length;
    boolean knownP = p >= Registers.MIN_P && p <= FORMAT_MAX_P;
    if (knownP && p > Registers.MAX_P && !isText(bytes)) {
      return "a sketch of length "
          + length
          + " has p="
          + p
          + ", but columns hold at most p=21; lower it with UltraLogLog.downsize(21)";
    }
    if (startsCompact(bytes) && precision(length) == 0) {
      String fault =
          !Tokens.isCompact(bytes)
              ? "its length is " + length + ", but must be 3 more than a multiple of 4"
              : knownP ? tokenFault(bytes, p) : "its p is " + p + ", but must be between 3 and 26";
      return "corrupt compact UltraLogLog sketch: " + fault + REBUILD;
    }
    String foreign = foreignFormat(bytes);
    if (foreign != null) {
      return "not an UltraLogLog sketch: these " + length + " bytes look like " + foreign;
    }
    if (!knownP) {
      return "not an UltraLogLog sketch: its length is " + length + lengthFault(bytes);
    }
    int offset = 0;
    while (Registers.isValid(bytes[offset] & 255, p)) {
      offset++;
    }
    return String.format("corrupt UltraLogLog sketch: byte 0x%02x", bytes[offset])
        + " at offset "
        + offset
        + " cannot occur at p="
        + p
        + REBUILD;
  }

  private static String lengthFault(byte[] bytes) {
    if (bytes.length % 3 == 0 && precision(bytes.length / 3 * 4) != 0) {
      return ", like that of a HyperLogLog, which cannot become an UltraLogLog; read it with the"
          + " HLL functions";
    }
    if (!Tokens.isCompact(bytes)) {
      return ", but must be a power of two from 8 to 2097152" + PASS;
    }
    return String.format(
        ", like that of a compact sketch, but it starts %02x %02x, not 55 02%s%s",
        bytes[0],
        bytes[1],
        PASS,
        bytes[0] == Tokens.MAGIC ? ", or upgrade ull-spark if a later release wrote it" : "");
  }

  private static String foreignFormat(byte[] b) {
    String rebuild =
        "; it hashes values differently, so rebuild it from the rows with ull_sketch_agg";
    if (b.length >= 8 && (b[0] == 2 || b[0] == 3 || b[0] == 10) && b[1] == 1 && b[2] == 7) {
      return "the output of Spark's hll_sketch_agg" + rebuild;
    }
    if (b.length >= 8 && b[0] >= 1 && b[0] <= 3 && (b[1] == 3 || b[1] == 4) && b[2] == 3) {
      return "the output of Spark's theta_sketch_agg" + rebuild;
    }
    if (b.length >= 8 && b[0] != 0 && precision(b.length - 1) == b[0]) {
      return "Apache Pinot's form; drop its first byte, with substring(sketch, 2). Pinot's hash"
          + " differs from ours, so a union with sketches made here counts shared values twice";
    }
    String text = new String(b, ISO_8859_1);
    if (text.matches("(0x|\\\\x)?\\p{XDigit}{6,}\\s*")) {
      return "hex text; decode it with unhex, or in Python with bytes.fromhex";
    }
    String joined = text.replaceAll("\\s", "");
    return joined.matches("[\\p{Alnum}+/]{4,}={0,2}") && joined.length() % 4 == 0
        ? "base64 text; decode it with unbase64, or in Python with base64.b64decode"
        : null;
  }
}
