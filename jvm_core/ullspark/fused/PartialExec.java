package ullspark.fused;

import static ullspark.sql.Scala.seq;

import java.util.Collections;
import java.util.List;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.SparkPlan;
import scala.collection.Iterator;
import scala.collection.immutable.Seq;

/** The map side. It runs inside the scan's generated loop, and never sorts. */
public final class PartialExec extends FusedExec implements CodegenSupport {
  private static final long serialVersionUID = 1;

  /** With more calls, the generated method grows too long for the JIT compiler. */
  private static final int MOST_GENERATED_CALLS = 24;

  private transient CodegenSupport parent;
  private transient GeneratedLoop loop;

  public PartialExec(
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
    return "UllPartialAggregate";
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan child) {
    return new PartialExec(keys, columns, others, places, inputs, output(), child);
  }

  @Override
  boolean merges() {
    return false;
  }

  @Override
  Iterator<InternalRow> aggregate(int partition, Iterator<InternalRow> rows) {
    return new RowLoop(this, partition, rows);
  }

  @Override
  public boolean supportCodegen() {
    return columns.size() + others.calls.size() <= MOST_GENERATED_CALLS;
  }

  @Override
  public Seq<RDD<InternalRow>> inputRDDs() {
    return ((CodegenSupport) child()).inputRDDs();
  }

  @Override
  public String doProduce(CodegenContext context) {
    metrics();
    loop = new GeneratedLoop(this, context);
    return loop.produce();
  }

  @Override
  public String doConsume(CodegenContext context, Seq<ExprCode> input, ExprCode row) {
    return loop.consume(input);
  }

  @Override
  public AttributeSet usedInputs() {
    return references();
  }

  /** A LIMIT above counts our rows, not the child's. */
  @Override
  public Seq<String> limitNotReachedChecks() {
    return seq(Collections.emptyList());
  }

  @Override
  public boolean needStopCheck() {
    return true;
  }

  @Override
  public CodegenSupport parent() {
    return parent;
  }

  @Override
  public void parent_$eq(CodegenSupport parent) {
    this.parent = parent;
  }
}
