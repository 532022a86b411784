package ullspark.sketch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

/** Validates stored bytes. */
public final class StoredSketch {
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
    int p = compact ? bytes[2] & 255 : Damage.densePrecision(bytes.length);
    if (!compact && (p == 0 || isText(bytes))) {
      throw refusal(bytes, p);
    }
    if (p < Registers.MIN_P || p > Damage.FORMAT_MAX_P) {
      throw Damage.named("compact p", p);
    }
    if (p > Registers.MAX_P) {
      throw Damage.named("precision", bytes.length, p, Registers.MAX_P);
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
    if (bytes.length < Damage.SHORTEST_TEXT) {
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

  private static void checkTokens(byte[] bytes, int p) {
    if (bytes.length / 4 > Tokens.most(p)) {
      throw Damage.named("tokens", bytes.length / 4, p, Tokens.most(p));
    }
    long last = -1;
    for (int at = Tokens.HEADER; at < bytes.length; at += 4) {
      int token = Tokens.read(bytes, at);
      if (Tokens.zeros(token) > Tokens.MOST_ZEROS) {
        throw Damage.named("zeros", at, Tokens.zeros(token));
      }
      if (Integer.toUnsignedLong(token) <= last) {
        throw Damage.named("order", at);
      }
      last = Integer.toUnsignedLong(token);
    }
  }

  /** The error for bytes that are no compact sketch, and no dense one either. */
  static IllegalArgumentException refusal(byte[] bytes, int p) {
    IllegalArgumentException foreign = Damage.recognised(bytes, fault -> true, "an UltraLogLog");
    if (foreign != null) {
      return foreign;
    }
    int offset = 0;
    while (Registers.isValid(bytes[offset] & 255, p)) {
      offset++;
    }
    return Damage.named("register", String.format("%02x", bytes[offset]), offset, p);
  }
}
