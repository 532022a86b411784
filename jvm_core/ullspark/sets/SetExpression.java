package ullspark.sets;

import java.io.Serializable;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Deque;
import java.util.List;

/**
 * A set expression such as {@code (a & b) - c}, as a program. It has names, brackets, and the
 * operators {@code - & ^ |}, which bind in that order. It follows set_expression.py.
 */
public final class SetExpression implements Serializable {
  private static final long serialVersionUID = 1;

  static final int UNION = -4;
  static final int INTERSECTION = -3;
  static final int DIFFERENCE = -2;
  static final int SYMMETRIC_DIFFERENCE = -1;

  private final String[] names;

  /** In postfix order: a name's position, or an operator. */
  final int[] program;

  /** The positions of the names whose sets hold the whole result. */
  final BitSet implied;

  final boolean isUnion;

  SetExpression(String[] names, int[] program) {
    this.names = names;
    this.program = program;
    this.implied = implied(program);
    this.isUnion = Arrays.stream(program).allMatch(step -> step >= 0 || step == UNION);
  }

  /** Throws unless the text is an expression of the given names, within the limits. */
  public static SetExpression parse(String text, List<String> given) {
    return ExpressionParser.parse(text, given);
  }

  /** The names that it uses, in the order in which they first stand. */
  public List<String> names() {
    return Collections.unmodifiableList(Arrays.asList(names));
  }

  private static BitSet implied(int[] program) {
    Deque<BitSet> operands = new ArrayDeque<>();
    for (int step : program) {
      if (step >= 0) {
        operands.push(new BitSet());
        operands.peek().set(step);
        continue;
      }
      BitSet right = operands.pop();
      if (step == INTERSECTION) {
        operands.peek().or(right);
      } else if (step != DIFFERENCE) {
        operands.peek().and(right);
      }
    }
    return operands.pop();
  }
}
