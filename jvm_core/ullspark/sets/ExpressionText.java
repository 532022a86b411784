package ullspark.sets;

import java.util.ArrayList;
import java.util.List;

/** An expression's text: its limits, its words and marks, and errors that point into it. */
final class ExpressionText {
  static final int MOST_BRACKETS = 32;
  static final String GRAMMAR =
      "use names, brackets, and the operators |, &, - and ^, as in '(a & b) - c'";

  private static final int MOST_CHARACTERS = 50_000;
  private static final int MOST_OPERATORS = 2000;
  private static final int CONTEXT = 40;

  /** Places count code points, as they do in Python. */
  private final int[] points;

  /** A word, an operator or a bracket. */
  static final class Piece {
    final String text;
    final int start;
    final int end;

    Piece(String text, int start, int end) {
      this.text = text;
      this.start = start;
      this.end = end;
    }
  }

  ExpressionText(String text) {
    int length = text.codePointCount(0, text.length());
    if (length > MOST_CHARACTERS) {
      throw new IllegalArgumentException(
          String.format(
              "a set expression may have at most %s characters, got %s; use shorter names",
              PythonText.withCommas(MOST_CHARACTERS), PythonText.withCommas(length)));
    }
    points = text.codePoints().toArray();
  }

  int length() {
    return points.length;
  }

  String part(int start, int end) {
    return new String(points, start, end - start);
  }

  /** Throws at the first character that has no meaning, or that passes a limit. */
  List<Piece> pieces() {
    List<Piece> pieces = new ArrayList<>();
    int depth = 0;
    int operators = 0;
    for (int start = 0, end; start < points.length; start = end) {
      int first = points[start];
      end = start + 1;
      if (isSpace(first)) {
        continue;
      }
      if (isInWord(first)) {
        while (end < points.length && isInWord(points[end])) {
          end++;
        }
      } else if (first == '(' || first == ')') {
        depth += first == '(' ? 1 : -1;
      } else if ("|&-^".indexOf(first) >= 0) {
        operators++;
      } else {
        throw fault(start, PythonText.repr(part(start, end)) + " has no meaning", GRAMMAR);
      }
      if (depth > MOST_BRACKETS || operators > MOST_OPERATORS) {
        throw pastLimits(start);
      }
      pieces.add(new Piece(part(start, end), start, end));
    }
    return pieces;
  }

  IllegalArgumentException fault(int place, String fault, String remedy) {
    int start = Math.max(0, place - CONTEXT);
    int end = Math.min(points.length, place + CONTEXT);
    String shown = (start > 0 ? "..." : "") + part(start, end) + (end < points.length ? "..." : "");
    return new IllegalArgumentException(
        fault + ", at character " + (place + 1) + " of " + PythonText.repr(shown) + "; " + remedy);
  }

  private IllegalArgumentException pastLimits(int place) {
    String limits =
        String.format(
            "the limits are %s brackets deep and %s operators",
            MOST_BRACKETS, PythonText.withCommas(MOST_OPERATORS));
    return fault(place, limits, "merge the sketches of a union first, with ull_union");
  }

  /** Python's {@code \s}. */
  private static boolean isSpace(int point) {
    return Character.isWhitespace(point) || Character.isSpaceChar(point) || point == 0x85;
  }

  /** Python's {@code \w}, and what else an identifier may hold, such as an accent. */
  private static boolean isInWord(int point) {
    return (Character.isUnicodeIdentifierPart(point) && !Character.isIdentifierIgnorable(point))
        || Character.getType(point) == Character.OTHER_NUMBER;
  }
}
