package ullspark.sketch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.text.MessageFormat;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Says why some bytes are not a sketch, in the words of damage.tsv. */
public final class Damage {
  static final int FORMAT_MAX_P = 26;

  /** Shorter sketches can consist of hex digits by chance. */
  public static final int SHORTEST_TEXT = 128;

  private static final Fault[] FAULTS =
      Stream.of(Resources.table("damage.tsv")).map(Fault::new).toArray(Fault[]::new);

  private Damage() {}

  private static final class Fault {
    final String name;
    final Pattern pattern;
    final String message;

    Fault(String[] row) {
      name = row[0];
      pattern = Pattern.compile(row[1]);
      message = row[2].replace("'", "''");
    }

    IllegalArgumentException error(Object... facts) {
      // Plain digits, whatever the locale.
      Object[] texts = Stream.of(facts).map(String::valueOf).toArray();
      return new IllegalArgumentException(MessageFormat.format(message, texts));
    }
  }

  /** The error for a fault that a reader has found. */
  public static IllegalArgumentException named(String name, Object... facts) {
    return Stream.of(FAULTS).filter(fault -> fault.name.equals(name)).findAny().get().error(facts);
  }

  /**
   * The error of the first fault whose name is asked for and whose pattern matches, or else null.
   * {@code wanted} is the kind of sketch that was expected.
   */
  public static IllegalArgumentException recognised(
      byte[] bytes, Predicate<String> names, String wanted) {
    String start = startInHex(bytes);
    String words = String.join(" ", formByLength(bytes), start, asText(bytes));
    for (Fault fault : FAULTS) {
      if (names.test(fault.name) && fault.pattern.matcher(words).lookingAt()) {
        String firstTwo = start.replaceFirst("(..)(..).*", "$1 $2");
        return fault.error(bytes.length, firstTwo, 1 << Registers.MAX_P, wanted);
      }
    }
    return null;
  }

  /** The precision of a dense sketch of this length, or 0 if there is none. */
  public static int densePrecision(int length) {
    int p = Integer.numberOfTrailingZeros(length);
    return p >= Registers.MIN_P && p <= FORMAT_MAX_P && length == 1 << p ? p : 0;
  }

  /** The precision of a HyperLogLog of this length, or 0 if there is none. */
  public static int hllPrecision(int length) {
    return length % 3 == 0 ? densePrecision(length / 3 * 4) : 0;
  }

  private static String formByLength(byte[] bytes) {
    int length = bytes.length;
    if (densePrecision(length) != 0) {
      return "dense";
    }
    if (length > 0 && bytes[0] != 0 && densePrecision(length - 1) == bytes[0]) {
      return "pinot";
    }
    if (hllPrecision(length) != 0) {
      return "hll";
    }
    return Tokens.isCompact(bytes) ? "compact" : "other";
  }

  private static String startInHex(byte[] bytes) {
    StringBuilder hex = new StringBuilder();
    for (int at = 0; at < Math.min(8, bytes.length); at++) {
      hex.append(Character.forDigit((bytes[at] >> 4) & 15, 16));
      hex.append(Character.forDigit(bytes[at] & 15, 16));
    }
    return hex.toString();
  }

  /** Without white space. It ends at the first byte that is no text, as no pattern reads on. */
  private static String asText(byte[] bytes) {
    byte[] text = new byte[bytes.length];
    int length = 0;
    for (byte next : bytes) {
      if (next == ' ' || (next >= '\t' && next <= '\r')) {
        continue;
      }
      if (next < ' ') {
        // Java would take some such bytes for the end of a line, and Python would not.
        return new String(text, 0, length, ISO_8859_1) + '\0';
      }
      text[length++] = next;
    }
    return new String(text, 0, length, ISO_8859_1);
  }
}
