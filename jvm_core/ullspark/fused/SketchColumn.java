package ullspark.fused;

import java.io.Serializable;
import java.util.Objects;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.types.DataTypes;
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;
import ullspark.sql.Hashes;
import ullspark.sql.Parameter;
import ullspark.sql.SketchAggregate;
import ullspark.sql.UllAggregate;

/** One call of one of our aggregates, less its value. Its options are constants. */
final class SketchColumn implements Serializable {
  private static final long serialVersionUID = 1;

  final SketchAggregate function;
  final Options options;

  /** Whether its result is a sketch. One that is only estimated need not be written out. */
  boolean givesBytes;

  SketchColumn(UllAggregate call) {
    function = call.bound();
    options = call.options();
    givesBytes = call.dataType() == DataTypes.BinaryType;
  }

  static boolean isOurs(Expression function) {
    return function instanceof UllAggregate && ((UllAggregate) function).options() != null;
  }

  /** The call's first argument, and NULL where its FILTER fails. */
  static Expression valueOf(AggregateExpression call) {
    Expression value = call.aggregateFunction().children().head();
    return call.filter().isEmpty()
        ? value
        : new If(call.filter().get(), value, new Literal(null, value.dataType()));
  }

  Object result(Sketch sketch) {
    return givesBytes ? sketch.toBytes() : (Object) sketch.count();
  }

  /** Java that hashes the variable without boxing it, or null for the rarer types. */
  String hashingCode(String variable) {
    if (function.input() != Parameter.VALUE) {
      return function.input() == Parameter.HASH && !typeName().equals("void") ? variable : null;
    }
    switch (typeName()) {
      case "int":
      case "bigint":
        return Hashes.class.getName() + ".ofLong((long) " + variable + ")";
      case "string":
        return Hashes.class.getName() + ".ofString(" + variable + ")";
      default:
        return null;
    }
  }

  private String typeName() {
    return function.inputTypes()[0].catalogString();
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof SketchColumn
        && function.equals(((SketchColumn) other).function)
        && givesBytes == ((SketchColumn) other).givesBytes
        && options.equals(((SketchColumn) other).options);
  }

  @Override
  public int hashCode() {
    return Objects.hash(function, options);
  }
}
