package ullspark.sets;

import static ullspark.sets.MessageText.listed;
import static ullspark.sets.MessageText.quoted;
import static ullspark.sets.MessageText.withCommas;
import static ullspark.sets.SetExpression.DIFFERENCE;
import static ullspark.sets.SetExpression.INTERSECTION;
import static ullspark.sets.SetExpression.SYMMETRIC_DIFFERENCE;
import static ullspark.sets.SetExpression.UNION;

import java.text.Normalizer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Reads a set expression by the shunting-yard algorithm. It does not recurse, so it works however
 * deep the stack is. It follows set_expression.py, and docs/sets.md has the grammar.
 */
final class ExpressionParser {
  static final int MOST_BRACKETS = 32;

  private static final int MOST_CHARACTERS = 50_000;
  private static final int MOST_OPERATORS = 2000;

  /** From the loosest to the tightest. An operator's rank is its position here. */
  private static final String OPERATORS = "|^&-";

  private static final int[] STEPS = {UNION, SYMMETRIC_DIFFERENCE, INTERSECTION, DIFFERENCE};
  private static final int BRACKET = -1;

  /**
   * A symbol is a word, an operator or a bracket. An empty one ends the text. U+001C to U+001F are
   * white space in Python, and so here too.
   */
  private static final Pattern SYMBOL =
      Pattern.compile("[^\\p{IsWhite_Space}\\x1c-\\x1f|^&()-]++|[|^&()-]|\\z");

  private static final String GRAMMAR =
      "use names, brackets, and the operators |, &, - and ^, as in '(a & b) - c'";

  private final String text;

  /** Each name, with the place where it first stands. */
  private final Map<String, Integer> names = new LinkedHashMap<>();

  private final IntStream.Builder program = IntStream.builder();
  private final Map<String, Integer> positions = new HashMap<>();

  /** The ranks of the operators whose right operand is not complete, and the open brackets. */
  private final Deque<Integer> waiting = new ArrayDeque<>();

  private int depth;
  private int operators;

  private ExpressionParser(String text) {
    this.text = text;
  }

  static SetExpression parse(String text, List<String> given) {
    if (text == null) {
      throw new IllegalArgumentException("a set expression must be a string, got null; " + GRAMMAR);
    }
    SetSizes.checkCount(given.size());
    int length = text.codePointCount(0, text.length());
    if (length > MOST_CHARACTERS) {
      throw new IllegalArgumentException(
          String.format(
              "a set expression may have at most %s characters, got %s; use shorter names",
              withCommas(MOST_CHARACTERS), withCommas(length)));
    }
    ExpressionParser parser = new ExpressionParser(text);
    parser.read();
    Set<String> known = new LinkedHashSet<>(given);
    String[] names =
        parser.names.entrySet().stream()
            .map(name -> parser.asGiven(name.getKey(), name.getValue(), known))
            .toArray(String[]::new);
    return new SetExpression(names, parser.program.build().toArray());
  }

  private void read() {
    boolean wantsOperand = true;
    for (Matcher found = SYMBOL.matcher(text); found.find(); ) {
      String symbol = found.group();
      int place = found.start();
      if (wantsOperand && symbol.equals("(")) {
        openBracket(place);
      } else if (wantsOperand && isIdentifier(symbol)) {
        addName(symbol, place);
        wantsOperand = false;
      } else if (wantsOperand) {
        throw unexpected(symbol, place, "a name or '('");
      } else if (symbol.equals(depth > 0 ? ")" : "")) {
        closeExpression();
      } else if (!symbol.isEmpty() && OPERATORS.contains(symbol)) {
        addOperator(OPERATORS.indexOf(symbol), place);
        wantsOperand = true;
      } else {
        throw unexpected(symbol, place, depth > 0 ? "an operator or ')'" : "an operator");
      }
    }
  }

  private void openBracket(int place) {
    depth++;
    if (depth > MOST_BRACKETS) {
      String fault = "this is more than " + MOST_BRACKETS + " brackets deep";
      throw fault(place, fault, "use fewer, as in 'a | b | c' for '(a | b) | c'");
    }
    waiting.push(BRACKET);
  }

  /** At a closing bracket, or at the end of the text. */
  private void closeExpression() {
    applyWaiting(0);
    if (depth > 0) {
      waiting.pop();
      depth--;
    }
  }

  private void addName(String symbol, int place) {
    String name = normalized(symbol);
    names.putIfAbsent(name, place);
    positions.putIfAbsent(name, positions.size());
    program.add(positions.get(name));
  }

  private void addOperator(int rank, int place) {
    operators++;
    if (operators > MOST_OPERATORS) {
      String fault = "this is more than " + withCommas(MOST_OPERATORS) + " operators";
      throw fault(place, fault, "merge the sketches of a union first, with ull_union");
    }
    applyWaiting(rank);
    waiting.push(rank);
  }

  /** Applies the operators since the last open bracket that have at least this rank. */
  private void applyWaiting(int rank) {
    while (!waiting.isEmpty() && waiting.peek() >= rank) {
      program.add(STEPS[waiting.pop()]);
    }
  }

  private IllegalArgumentException unexpected(String symbol, int place, String expected) {
    String got = symbol.isEmpty() ? "the end" : quoted(symbol);
    String fault = "this is no set expression: expected " + expected + ", got " + got;
    return fault(place, fault, GRAMMAR);
  }

  private static boolean isIdentifier(String symbol) {
    if (symbol.isEmpty()) {
      return false;
    }
    int first = symbol.codePointAt(0);
    return (first == '_' || Character.isUnicodeIdentifierStart(first))
        && symbol.codePoints().allMatch(ExpressionParser::isIdentifierPart);
  }

  /** Java alone would let control and format characters pass. */
  private static boolean isIdentifierPart(int point) {
    return Character.isUnicodeIdentifierPart(point) && !Character.isIdentifierIgnorable(point);
  }

  /** As Python reads the names of keyword arguments. */
  private static String normalized(String name) {
    return Normalizer.normalize(name, Normalizer.Form.NFKC);
  }

  /** A struct's fields and a map's keys are not normalized, so any spelling may be given. */
  private String asGiven(String name, int place, Set<String> given) {
    if (given.contains(name)) {
      return name;
    }
    for (String spelling : given) {
      if (normalized(spelling).equals(name)) {
        return spelling;
      }
    }
    throw fault(place, "no sketch is named " + quoted(name), "the names are " + listed(given));
  }

  private IllegalArgumentException fault(int place, String fault, String remedy) {
    // A place counts UTF-16 units, and a message counts code points.
    int before = text.codePointCount(0, place);
    int start = text.offsetByCodePoints(0, Math.max(0, before - 40));
    String shown = quoted((start > 0 ? "..." : "") + text.substring(start));
    return new IllegalArgumentException(
        fault + ", at character " + (before + 1) + " of " + shown + "; " + remedy);
  }
}
