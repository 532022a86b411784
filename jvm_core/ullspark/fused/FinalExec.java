package ullspark.fused;

import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.execution.SparkPlan;
import scala.collection.Iterator;
import scala.collection.immutable.Seq;

/** The final step. Spark's own sorts after 128 keys, and this one only when memory runs out. */
public final class FinalExec extends FusedExec {
  private static final long serialVersionUID = 1;

  public FinalExec(
      Seq<NamedExpression> keys,
      List<SketchColumn> columns,
      OtherCalls others,
      List<Integer> places,
      Seq<Expression> inputs,
      Seq<Attribute> output,
      SparkPlan child) {
    super(keys, columns, others, places, inputs, output, child);
  }

  @Override
  public String nodeName() {
    return "UllFinalAggregate";
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan child) {
    return new FinalExec(keys, columns, others, places, inputs, output(), child);
  }

  @Override
  boolean merges() {
    return true;
  }

  @Override
  Iterator<InternalRow> aggregate(int partition, Iterator<InternalRow> rows) {
    return new FinalLoop(this, partition, rows);
  }
}
