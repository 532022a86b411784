package ullspark.sets;

import java.text.Normalizer;
import java.util.ArrayDeque;
import java.util.ArrayList;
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
    return new SetExpression(parser.namesAsGiven(given), parser.program.build().toArray());
  }

  private void read() {
    boolean wantsOperand = true;
    List<Piece> pieces = text.pieces();
    for (int at = 0; at < pieces.size(); at++) {
      Piece piece = pieces.get(at);
      String next = at + 1 < pieces.size() ? pieces.get(at + 1).text : null;
      wantsOperand = wantsOperand ? readOperand(piece, next) : readOperator(piece);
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

  /** Returns whether an operand is still wanted. At the end, {@code next} is null. */
  private boolean readOperand(Piece piece, String next) {
    Operator prefix = prefix(piece.text, next);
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
    if (piece.text.matches("[0-9]+")) {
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
    String name = normalized(piece.text);
    if (!positions.containsKey(name)) {
      positions.put(name, names.size());
      names.add(new Piece(name, piece.start, piece.end));
    }
    program.add(positions.get(name));
  }

  private String[] namesAsGiven(List<String> given) {
    Set<String> known = new HashSet<>(given);
    return names.stream()
        .map(name -> known.contains(name.text) ? name.text : otherSpelling(name, given))
        .toArray(String[]::new);
  }

  /** Nobody has normalized a struct's fields, or a map's keys. */
  private String otherSpelling(Piece name, List<String> given) {
    for (String spelling : given) {
      if (normalized(spelling).equals(name.text)) {
        return spelling;
      }
    }
    throw text.fault(
        name.start,
        "no sketch is named " + PythonText.repr(name.text),
        "the names are " + PythonText.cut(PythonText.repr(given), 200));
  }

  /** As Python reads the names of keyword arguments. */
  private static String normalized(String name) {
    return Normalizer.normalize(name, Normalizer.Form.NFKC);
  }

  private IllegalArgumentException noExpression(int place) {
    return text.fault(place, "this is no set expression", ExpressionText.GRAMMAR);
  }

  private static Operator prefix(String piece, String next) {
    switch (piece) {
      case "(":
        return Operator.BRACKET;
      case "not":
        // Before a name or a bracket it can only be meant as an operator. Elsewhere it is a name.
        return next == null || "|&^)-".contains(next) ? null : Operator.NOT;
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
        && piece.codePoints().allMatch(Character::isUnicodeIdentifierPart);
  }
}
