package ullspark.sets;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** Writes values as Python does, so that both engines give the same messages. */
final class PythonText {
  private PythonText() {}

  static String withCommas(long number) {
    return String.format(Locale.ROOT, "%,d", number);
  }

  /** At most the first so many code points. */
  static String cut(String text, int most) {
    int length = Math.min(most, text.codePointCount(0, text.length()));
    return text.substring(0, text.offsetByCodePoints(0, length));
  }

  static String repr(List<String> texts) {
    return texts.stream().map(PythonText::repr).collect(Collectors.joining(", ", "[", "]"));
  }

  static String repr(String text) {
    char quote = text.contains("'") && !text.contains("\"") ? '"' : '\'';
    StringBuilder out = new StringBuilder().append(quote);
    for (int point : text.codePoints().toArray()) {
      int named = "\t\n\r".indexOf(point);
      if (point == quote || point == '\\') {
        out.append('\\').appendCodePoint(point);
      } else if (named >= 0) {
        out.append('\\').append("tnr".charAt(named));
      } else if (isPrintable(point)) {
        out.appendCodePoint(point);
      } else if (point <= 0xFF) {
        out.append(String.format("\\x%02x", point));
      } else {
        out.append('\\').append(String.format(point <= 0xFFFF ? "u%04x" : "U%08x", point));
      }
    }
    return out.append(quote).toString();
  }

  /** The fewest digits that read back the same. Double.toString gives others on some JDKs. */
  static String repr(double number) {
    if (Double.isNaN(number)) {
      return "nan";
    }
    if (Math.copySign(1, number) < 0) {
      return "-" + repr(-number);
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

  private static boolean isPrintable(int point) {
    switch (Character.getType(point)) {
      case Character.CONTROL:
      case Character.FORMAT:
      case Character.SURROGATE:
      case Character.PRIVATE_USE:
      case Character.UNASSIGNED:
      case Character.LINE_SEPARATOR:
      case Character.PARAGRAPH_SEPARATOR:
      case Character.SPACE_SEPARATOR:
        return point == ' ';
      default:
        return true;
    }
  }
}
