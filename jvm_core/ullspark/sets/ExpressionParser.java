package ullspark.sets;

import java.text.Normalizer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import ullspark.sets.ExpressionText.Piece;

/**
 * Reads a set expression by operator precedence, without recursion. It follows set_expression.py.
 *
 * <p>It also reads what people are likely to write by mistake, such as {@code a and not b}, so that
 * an error can quote the whole of it.
 */
final class ExpressionParser {
  /** From the loosest to the tightest. */
  private enum Operator {
    BRACKET,
    CALL,
    OR,
    AND,
    NOT,
    COMPARISON,
    UNION,
    SYMMETRIC_DIFFERENCE,
    INTERSECTION,
    DIFFERENCE,
    MINUS
  }

  private static final Set<String> CONSTANTS = words("None True False");
  private static final Set<String> KEYWORDS =
      words(
          "and as assert async await break class continue def del elif else except finally for"
              + " from global if import in is lambda nonlocal not or pass raise return try while"
              + " with yield");

  /** An operator or an open bracket that waits for what follows it. */
  private static final class Waiting {
    final Operator operator;
    final int start;

    Waiting(Operator operator, int start) {
      this.operator = operator;
      this.start = start;
    }
  }

  private final ExpressionText text;
  private final Deque<Waiting> waiting = new ArrayDeque<>();

  /** Where each operand starts that no operator has taken yet. */
  private final Deque<Integer> operands = new ArrayDeque<>();

  private final IntStream.Builder program = IntStream.builder();

  /** Each name where it first stands. */
  private final List<Piece> names = new ArrayList<>();

  private final Map<String, Integer> positions = new HashMap<>();

  /** The end of the last piece that has been read. */
  private int end;

  // The first and longest part that is not about sets, if there is one.
  private int foreignStart = Integer.MAX_VALUE;
  private int foreignEnd;

  private ExpressionParser(ExpressionText text) {
    this.text = text;
  }

  static SetExpression parse(String text, List<String> given) {
    if (text == null) {
      throw new IllegalArgumentException(
          "a set expression must be a string, got None; " + ExpressionText.GRAMMAR);
    }
    SetSizes.checkCount(given.size());
    ExpressionParser parser = new ExpressionParser(new ExpressionText(text));
    parser.read();
    parser.checkNames(given);
    String[] names = parser.names.stream().map(name -> name.text).toArray(String[]::new);
    return new SetExpression(names, parser.program.build().toArray());
  }

  private void read() {
    boolean wantsOperand = true;
    for (Piece piece : text.pieces()) {
      wantsOperand = wantsOperand ? readOperand(piece) : readOperator(piece);
      end = piece.end;
    }
    if (wantsOperand) {
      throw noExpression(text.length());
    }
    reduce(Operator.OR);
    if (!waiting.isEmpty()) {
      throw noExpression(waiting.peek().start);
    }
    if (foreignEnd > 0) {
      String part = PythonText.cut(PythonText.repr(text.part(foreignStart, foreignEnd)), 40);
      throw text.fault(
          foreignStart, part + " is not a name or an operation on sets", ExpressionText.GRAMMAR);
    }
  }

  /** Returns whether an operand is still wanted. */
  private boolean readOperand(Piece piece) {
    Operator prefix = prefix(piece.text);
    if (prefix != null) {
      waiting.push(new Waiting(prefix, piece.start));
      return true;
    }
    if (piece.text.equals(")") && isOpenBracketOnTop()) {
      Waiting empty = waiting.pop();
      if (empty.operator == Operator.BRACKET) {
        operands.push(empty.start);
      }
      markForeign(operands.peek(), piece.end);
      return false;
    }
    if (CONSTANTS.contains(piece.text) || piece.text.matches("[0-9]+")) {
      markForeign(piece.start, piece.end);
    } else if (isName(piece.text)) {
      addName(piece);
    } else {
      throw noExpression(piece.start);
    }
    operands.push(piece.start);
    return false;
  }

  /** Returns whether an operand is wanted next. */
  private boolean readOperator(Piece piece) {
    if (piece.text.equals(")")) {
      closeBracket(piece);
      return false;
    }
    Operator operator = infix(piece.text);
    if (operator == null) {
      throw noExpression(piece.start);
    }
    if (operator != Operator.CALL) {
      reduce(operator);
    }
    waiting.push(new Waiting(operator, piece.start));
    return true;
  }

  private void closeBracket(Piece piece) {
    reduce(Operator.OR);
    if (waiting.isEmpty()) {
      throw noExpression(piece.start);
    }
    Waiting open = waiting.pop();
    operands.pop();
    if (open.operator == Operator.CALL) {
      markForeign(operands.peek(), piece.end);
    } else {
      operands.push(open.start);
    }
  }

  private boolean isOpenBracketOnTop() {
    Operator top = waiting.isEmpty() ? null : waiting.peek().operator;
    return top == Operator.BRACKET || top == Operator.CALL;
  }

  /** Applies the waiting operators that bind at least as tightly as this one. */
  private void reduce(Operator loosest) {
    while (!waiting.isEmpty() && waiting.peek().operator.compareTo(loosest) >= 0) {
      Waiting applied = waiting.pop();
      operands.pop();
      if (applied.operator == Operator.NOT || applied.operator == Operator.MINUS) {
        operands.push(applied.start);
      }
      switch (applied.operator) {
        case UNION:
          program.add(SetExpression.UNION);
          break;
        case SYMMETRIC_DIFFERENCE:
          program.add(SetExpression.SYMMETRIC_DIFFERENCE);
          break;
        case INTERSECTION:
          program.add(SetExpression.INTERSECTION);
          break;
        case DIFFERENCE:
          program.add(SetExpression.DIFFERENCE);
          break;
        default:
          markForeign(operands.peek(), end);
      }
    }
  }

  private void markForeign(int start, int stop) {
    if (start <= foreignStart) {
      foreignStart = start;
      foreignEnd = stop;
    }
  }

  private void addName(Piece piece) {
    // As Python reads the names of keyword arguments.
    String name = Normalizer.normalize(piece.text, Normalizer.Form.NFKC);
    if (!positions.containsKey(name)) {
      positions.put(name, names.size());
      names.add(new Piece(name, piece.start, piece.end));
    }
    program.add(positions.get(name));
  }

  private void checkNames(List<String> given) {
    Set<String> known = new HashSet<>(given);
    for (Piece name : names) {
      if (!known.contains(name.text)) {
        throw text.fault(
            name.start,
            "no sketch is named " + PythonText.repr(name.text),
            "the names are " + PythonText.cut(PythonText.repr(given), 200));
      }
    }
  }

  private IllegalArgumentException noExpression(int place) {
    return text.fault(place, "this is no set expression", ExpressionText.GRAMMAR);
  }

  private static Operator prefix(String piece) {
    switch (piece) {
      case "(":
        return Operator.BRACKET;
      case "not":
        return Operator.NOT;
      case "-":
        return Operator.MINUS;
      default:
        return null;
    }
  }

  private static Operator infix(String piece) {
    switch (piece) {
      case "(":
        return Operator.CALL;
      case "or":
        return Operator.OR;
      case "and":
        return Operator.AND;
      case "in":
      case "is":
        return Operator.COMPARISON;
      case "|":
        return Operator.UNION;
      case "^":
        return Operator.SYMMETRIC_DIFFERENCE;
      case "&":
        return Operator.INTERSECTION;
      case "-":
        return Operator.DIFFERENCE;
      default:
        return null;
    }
  }

  private static boolean isName(String piece) {
    int first = piece.codePointAt(0);
    return (first == '_' || Character.isUnicodeIdentifierStart(first))
        && piece.codePoints().allMatch(Character::isUnicodeIdentifierPart)
        && !KEYWORDS.contains(piece);
  }

  private static Set<String> words(String text) {
    return new HashSet<>(Arrays.asList(text.split(" ")));
  }
}
