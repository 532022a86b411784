package ullspark.fused;

import static ullspark.fused.Scala.list;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.V2Aggregator;
import ullspark.sql.Hashes;
import ullspark.sql.Parameter;
import ullspark.sql.SketchAggregate;

/** One call of one of our aggregates, less its value. The arguments after that are constants. */
final class SketchColumn implements Serializable {
  private static final long serialVersionUID = 1;

  final SketchAggregate function;

  /** Where its state stands in the output. */
  final int position;

  private final Object[] arguments;

  SketchColumn(AggregateExpression call, int position) {
    this.position = position;
    function = (SketchAggregate) ((V2Aggregator<?, ?>) call.aggregateFunction()).aggrFunc();
    List<Expression> given = list(call.aggregateFunction().children());
    arguments = new Object[given.size()];
    for (int i = 1; i < arguments.length; i++) {
      arguments[i] = ((Literal) given.get(i)).value();
    }
  }

  static boolean isOurs(Expression function) {
    return function instanceof V2Aggregator
        && ((V2Aggregator<?, ?>) function).aggrFunc() instanceof SketchAggregate
        && list(function.children()).stream().skip(1).allMatch(Literal.class::isInstance);
  }

  /** The call's first argument, and NULL where its FILTER fails. */
  static Expression valueOf(AggregateExpression call) {
    Expression value = call.aggregateFunction().children().head();
    return call.filter().isEmpty()
        ? value
        : new If(call.filter().get(), value, new Literal(null, value.dataType()));
  }

  /** A new row of the constants, with a NULL value. */
  InternalRow argumentRow() {
    return new GenericInternalRow(arguments.clone());
  }

  /** Java that hashes the variable without boxing it, or null for the rarer types. */
  String hashingCode(String variable) {
    if (function.input() != Parameter.VALUE) {
      return function.input() == Parameter.HASH ? variable : null;
    }
    switch (function.inputTypes()[0].catalogString()) {
      case "int":
      case "bigint":
        return Hashes.class.getName() + ".ofLong((long) " + variable + ")";
      case "string":
        return Hashes.class.getName() + ".ofString(" + variable + ")";
      default:
        return null;
    }
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof SketchColumn && fields().equals(((SketchColumn) other).fields());
  }

  @Override
  public int hashCode() {
    return fields().hashCode();
  }

  private List<Object> fields() {
    return Arrays.asList(function, position, Arrays.asList(arguments));
  }
}
