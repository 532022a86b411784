package ullspark.sketch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.text.MessageFormat;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Validates stored bytes, and says what is wrong in the words of damage.tsv. */
public final class StoredSketch {
  private static final int FORMAT_MAX_P = 26;

  /** Shorter sketches can consist of hex digits by chance. */
  private static final int SHORTEST_TEXT = 128;

  private static final String[][] FAULTS = Resources.table("damage.tsv");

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
    boolean compact =
        Tokens.isCompact(bytes) && bytes[0] == Tokens.MAGIC && bytes[1] == Tokens.VERSION;
    int p = compact ? bytes[2] & 255 : precision(bytes.length);
    if (!compact && (p == 0 || isText(bytes))) {
      throw refusal(bytes, p);
    }
    if (p < Registers.MIN_P || p > FORMAT_MAX_P) {
      throw named("compact p", p);
    }
    if (p > Registers.MAX_P) {
      throw named("precision", bytes.length, p, Registers.MAX_P);
    }
    if (compact) {
      checkTokens(bytes, p);
    }
    return p;
  }

  /** Text can pass as registers: a sketch in hex, or some compact ones in base64. */
  private static boolean isText(byte[] bytes) {
    if (bytes[1] == 'x' && new String(bytes, 0, 6, ISO_8859_1).matches("[0\\\\]x5502")) {
      return isHexFrom(bytes, 6);
    }
    if (bytes.length < SHORTEST_TEXT) {
      return false;
    }
    if (bytes[0] == 'V' && bytes[bytes.length - 1] == '=') {
      return new String(bytes, ISO_8859_1).matches("VQI[\\p{Alnum}+/]*=");
    }
    return isHexFrom(bytes, 0);
  }

  private static boolean isHexFrom(byte[] bytes, int start) {
    int at = start;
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

  private static void checkTokens(byte[] bytes, int p) {
    if (bytes.length / 4 > Tokens.most(p)) {
      throw named("tokens", bytes.length / 4, p, Tokens.most(p));
    }
    long last = -1;
    for (int at = Tokens.HEADER; at < bytes.length; at += 4) {
      int token = Tokens.read(bytes, at);
      if (Tokens.zeros(token) > Tokens.MOST_ZEROS) {
        throw named("zeros", at, Tokens.zeros(token));
      }
      if (Integer.toUnsignedLong(token) <= last) {
        throw named("order", at);
      }
      last = Integer.toUnsignedLong(token);
    }
  }

  /** The error for bytes that are no compact sketch, and no dense one either. */
  static IllegalArgumentException refusal(byte[] bytes, int p) {
    String start = startInHex(bytes);
    String text = new String(bytes, ISO_8859_1).replaceAll("\\s", "");
    String words = String.join(" ", formByLength(bytes), start, text);
    for (String[] fault : FAULTS) {
      if (Pattern.compile(fault[1]).matcher(words).lookingAt()) {
        String firstTwo = start.replaceFirst("(..)(..).*", "$1 $2");
        return said(fault, bytes.length, firstTwo, 1 << Registers.MAX_P, "an UltraLogLog");
      }
    }
    int offset = 0;
    while (Registers.isValid(bytes[offset] & 255, p)) {
      offset++;
    }
    return named("register", String.format("%02x", bytes[offset]), offset, p);
  }

  private static String startInHex(byte[] bytes) {
    StringBuilder hex = new StringBuilder();
    for (int at = 0; at < Math.min(8, bytes.length); at++) {
      hex.append(String.format("%02x", bytes[at]));
    }
    return hex.toString();
  }

  private static String formByLength(byte[] bytes) {
    int length = bytes.length;
    if (precision(length) != 0) {
      return "dense";
    }
    if (length > 0 && bytes[0] != 0 && precision(length - 1) == bytes[0]) {
      return "pinot";
    }
    boolean hll = length % 3 == 0 && precision(length / 3 * 4) != 0;
    return hll ? "hll" : Tokens.isCompact(bytes) ? "compact" : "other";
  }

  private static IllegalArgumentException named(String name, Object... facts) {
    return said(Stream.of(FAULTS).filter(fault -> fault[0].equals(name)).findAny().get(), facts);
  }

  private static IllegalArgumentException said(String[] fault, Object... facts) {
    // Plain digits, whatever the locale.
    Object[] texts = Stream.of(facts).map(String::valueOf).toArray();
    return new IllegalArgumentException(MessageFormat.format(fault[2].replace("'", "''"), texts));
  }
}
