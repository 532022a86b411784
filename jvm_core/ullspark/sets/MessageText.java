package ullspark.sets;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Collection;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Writes values for messages, which are the same in both engines. */
final class MessageText {
  /** Unicode's separators and "other" characters, except the plain space. */
  private static final Pattern INVISIBLE = Pattern.compile("(?! )[\\p{Z}\\p{C}]");

  private MessageText() {}

  static String withCommas(long number) {
    return String.format(Locale.ROOT, "%,d", number);
  }

  /** Short, on one line, and with the code of each character that cannot be seen. */
  static String quoted(String text) {
    String line = shortened(text, 80).replaceAll("[\t\n\r]", " ");
    return line.codePoints().mapToObj(MessageText::shown).collect(Collectors.joining("", "'", "'"));
  }

  static String listed(Collection<String> names) {
    String all = names.stream().map(MessageText::quoted).collect(Collectors.joining(", "));
    return "[" + shortened(all, 200) + "]";
  }

  /** The fewest digits that read back the same. Double.toString gives others on some JDKs. */
  static String decimal(double number) {
    if (Double.isNaN(number)) {
      return "nan";
    }
    if (Math.copySign(1, number) < 0) {
      return "-" + decimal(-number);
    }
    if (Double.isInfinite(number)) {
      return "inf";
    }
    BigDecimal shortest = BigDecimal.ZERO;
    for (int digits = 1; Double.parseDouble(shortest.toString()) != number; digits++) {
      shortest = new BigDecimal(number).round(new MathContext(digits));
    }
    int exponent = shortest.precision() - shortest.scale() - 1;
    if (exponent < -4 || exponent >= 16) {
      String digits = shortest.scaleByPowerOfTen(-exponent).toPlainString();
      return String.format(Locale.ROOT, "%se%+03d", digits, exponent);
    }
    return shortest.toPlainString() + (shortest.scale() > 0 ? "" : ".0");
  }

  private static String shortened(String text, int most) {
    boolean fits = text.codePointCount(0, text.length()) <= most;
    return fits ? text : text.substring(0, text.offsetByCodePoints(0, most)) + "...";
  }

  private static String shown(int point) {
    String character = new String(Character.toChars(point));
    return INVISIBLE.matcher(character).matches() ? String.format("<U+%04X>", point) : character;
  }
}
