package ullspark.fused;

import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeReference;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ScalarSubquery;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.Collect;
import org.apache.spark.sql.catalyst.expressions.aggregate.TypedAggregateWithHashMapAsBuffer;
import org.apache.spark.sql.types.Metadata;

/**
 * The aggregates that stand beside ours, out of Spark's sight: it generates no code for a node that
 * holds an imperative aggregate. They read stand-ins, which the plan fills with {@link #inputs}.
 */
final class OtherCalls implements Serializable {
  private static final long serialVersionUID = 1;

  final List<AggregateExpression> calls = new ArrayList<>();
  final List<Attribute> standIns = new ArrayList<>();

  /** The columns and subqueries that the calls read. */
  final transient List<Expression> inputs = new ArrayList<>();

  /** Whether the state can stay in memory for many groups. These grow with every row. */
  static boolean isBounded(AggregateFunction function) {
    return !(function instanceof Collect || function instanceof TypedAggregateWithHashMapAsBuffer);
  }

  void add(AggregateExpression call) {
    AttributeSet read = call.aggregateFunction().references().$plus$plus(call.filterAttributes());
    calls.add((AggregateExpression) withStandIns(call, read));
  }

  /** A typed Aggregator has its own buffer among its children, but not among the columns read. */
  private Expression withStandIns(Expression expression, AttributeSet read) {
    boolean isColumn = expression instanceof Attribute && read.contains((Attribute) expression);
    if (!isColumn && !(expression instanceof ScalarSubquery)) {
      return expression.mapChildren(child -> withStandIns(child, read));
    }
    if (!inputs.contains(expression)) {
      inputs.add(expression);
      standIns.add(
          new AttributeReference(
              expression instanceof Attribute ? ((Attribute) expression).name() : "subquery",
              expression.dataType(),
              expression.nullable(),
              Metadata.empty(),
              ExprId.apply(-inputs.size()), // Spark's own are never negative
              seq(Collections.emptyList())));
    }
    return standIns.get(inputs.indexOf(expression));
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof OtherCalls && canonical().equals(((OtherCalls) other).canonical());
  }

  @Override
  public int hashCode() {
    return canonical().hashCode();
  }

  private List<Expression> canonical() {
    return calls.stream().map(Expression::canonicalized).collect(Collectors.toList());
  }
}
