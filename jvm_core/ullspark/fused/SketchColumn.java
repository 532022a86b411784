package ullspark.fused;

import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import ullspark.sketch.Options;
import ullspark.sql.Hashes;
import ullspark.sql.Parameter;
import ullspark.sql.SketchAggregate;
import ullspark.sql.UllAggregate;

/** One call of one of our aggregates, less its value. Its options are constants. */
final class SketchColumn {
  final SketchAggregate function;
  final Options options;

  /** Whether it takes state or stored sketches, and not values. */
  final boolean takesBytes;

  SketchColumn(UllAggregate call, boolean merges) {
    function = call.bound();
    options = call.options();
    takesBytes = merges || function.input().takesSketches();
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

  /** Java that hashes the variable without boxing it, or null for the rarer types. */
  String hashingCode(String variable) {
    String type = takesBytes ? "" : function.inputTypes()[0].catalogString();
    String call = XXH64.class.getName() + ".%s(%s, " + Hashes.PLAIN.seed + "L)";
    if (type.equals("int") || type.equals("bigint")) {
      return function.input() == Parameter.HASH
          ? variable
          : String.format(call, "hashLong", "(long) " + variable);
    }
    return type.equals("string") ? String.format(call, "hashUTF8String", variable) : null;
  }
}
