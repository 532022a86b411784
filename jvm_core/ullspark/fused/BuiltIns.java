package ullspark.fused;

import static ullspark.fused.Scala.list;
import static ullspark.fused.Scala.seq;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.MutableProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.Average;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.DeclarativeAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;

/** Spark's own aggregates beside ours, run by their own expressions on one buffer row per group. */
final class BuiltIns {
  final UnsafeRow initial;

  private final MutableProjection update;
  private final JoinedRow bufferAndInput = new JoinedRow();

  BuiltIns(List<AggregateExpression> calls, int partition) {
    List<Attribute> schema = new ArrayList<>();
    List<Expression> initialValues = new ArrayList<>();
    List<Expression> updates = new ArrayList<>();
    for (AggregateExpression call : calls) {
      DeclarativeAggregate function = (DeclarativeAggregate) call.aggregateFunction();
      initialValues.addAll(list(function.initialValues()));
      for (int i = 0; i < function.aggBufferAttributes().size(); i++) {
        Attribute old = function.aggBufferAttributes().apply(i);
        Expression updated = function.updateExpressions().apply(i);
        schema.add(old);
        updates.add(call.filter().isEmpty() ? updated : new If(call.filter().get(), updated, old));
      }
    }
    schema.addAll(inputs(calls));
    initial = UnsafeProjection.create(seq(initialValues)).apply(InternalRow.empty());
    update = MutableProjection.create(seq(updates), seq(schema));
    update.initialize(partition);
  }

  /**
   * A buffer of fixed width can be updated in place, which leaves out min and max of strings. A
   * decimal of 38 digits is left out too: midway, the stock plan lets it overflow, and this would
   * not.
   */
  static boolean supports(AggregateFunction function) {
    return (function instanceof Count
            || function instanceof Sum
            || function instanceof Average
            || function instanceof Min
            || function instanceof Max)
        && list(function.aggBufferAttributes()).stream()
            .map(Attribute::dataType)
            .allMatch(
                type -> UnsafeRow.isMutable(type) && !type.typeName().startsWith("decimal(38"));
  }

  /** The columns of the rows that {@link #update} takes. */
  static List<Attribute> inputs(List<AggregateExpression> calls) {
    List<Attribute> inputs = new ArrayList<>();
    for (AggregateExpression call : calls) {
      inputs.addAll(list(call.references().toSeq()));
    }
    return inputs;
  }

  void update(UnsafeRow buffer, InternalRow input) {
    update.target(buffer).apply(bufferAndInput.apply(buffer, input));
  }
}
