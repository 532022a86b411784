package ullspark.fused;

import static ullspark.fused.Scala.list;
import static ullspark.fused.Scala.seq;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.UnaryExecNode;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.metric.SQLMetrics;
import scala.Function2;
import scala.Option;
import scala.collection.Iterator;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Map;
import scala.collection.immutable.Seq;
import scala.reflect.ClassTag$;

/** The plan node: what a Scala case class would be, around a {@link PartialAggregator}. */
public final class FusedAggregateExec extends SparkPlan implements UnaryExecNode, CodegenSupport {
  static final String INPUT_ROWS = "numInputRows";
  static final String OUTPUT_ROWS = "numOutputRows";
  static final String FLUSHES = "numFlushes";
  static final String PEAK_MEMORY = "peakMemory";

  private static final long serialVersionUID = 1;

  /** With more calls, the generated method grows too long for the JIT compiler. */
  private static final int MOST_GENERATED_CALLS = 24;

  final List<SketchColumn> columns;

  private final Seq<NamedExpression> keys;
  private final Seq<Expression> values;
  private final Seq<AggregateExpression> builtIns;
  private final Seq<Attribute> output;
  private final SparkPlan child;
  private final long budget = Settings.memoryBytes();
  private Map<String, SQLMetric> metrics;
  private transient CodegenSupport parent;
  private transient GeneratedLoop loop;

  public FusedAggregateExec(
      Seq<NamedExpression> keys,
      List<SketchColumn> columns,
      Seq<Expression> values,
      Seq<AggregateExpression> builtIns,
      Seq<Attribute> output,
      SparkPlan child) {
    this.keys = keys;
    this.columns = columns;
    this.values = values;
    this.builtIns = builtIns;
    this.output = output;
    this.child = child;
  }

  List<Expression> keys() {
    List<Expression> expressions = new ArrayList<>();
    list(keys).forEach(key -> expressions.add((Expression) key));
    return expressions;
  }

  List<Expression> values() {
    return list(values);
  }

  List<AggregateExpression> builtIns() {
    return list(builtIns);
  }

  /** Called in the task. A caller that adds only hashes lets the aggregator batch its keys too. */
  public PartialAggregator newAggregator(int partition, boolean onlyHashes) {
    return new PartialAggregator(this, budget, partition, onlyHashes);
  }

  @Override
  public String nodeName() {
    return "UllPartialAggregate";
  }

  @Override
  public Iterator<Object> stringArgs() {
    List<Object> calls = new ArrayList<>(builtIns());
    for (int i = 0; i < columns.size(); i++) {
      calls.add(i, "partial_" + columns.get(i).function + "(" + values.apply(i) + ")");
    }
    return seq(Arrays.<Object>asList("keys=" + keys(), "functions=" + calls)).iterator();
  }

  @Override
  public Seq<Attribute> output() {
    return output;
  }

  @Override
  public SparkPlan child() {
    return child;
  }

  @Override
  public AttributeSet producedAttributes() {
    return outputSet().filter(attribute -> !child.outputSet().contains(attribute));
  }

  /** As the stock operator's, so that bucketed or repartitioned input still needs no shuffle. */
  @Override
  public Partitioning outputPartitioning() {
    List<NamedExpression> results = new ArrayList<>(list(output));
    return new ObjectHashAggregateExec(
            Option.empty(), false, Option.empty(), keys, builtIns, output, 0, seq(results), child)
        .outputPartitioning();
  }

  @Override
  public synchronized Map<String, SQLMetric> metrics() {
    if (metrics == null) {
      metrics =
          new Map.Map4<>(
              INPUT_ROWS, SQLMetrics.createMetric(sparkContext(), "number of input rows"),
              OUTPUT_ROWS, SQLMetrics.createMetric(sparkContext(), "number of output rows"),
              FLUSHES, SQLMetrics.createMetric(sparkContext(), "number of early flushes"),
              PEAK_MEMORY, SQLMetrics.createSizeMetric(sparkContext(), "peak memory", -1));
    }
    return metrics;
  }

  @Override
  public RDD<InternalRow> doExecute() {
    metrics();
    return child
        .execute()
        .mapPartitionsWithIndex(
            (Function2<Object, Iterator<InternalRow>, Iterator<InternalRow>> & Serializable)
                (partition, rows) -> new RowLoop(this, (Integer) partition, rows),
            false,
            ClassTag$.MODULE$.apply(InternalRow.class));
  }

  @Override
  public boolean supportCodegen() {
    return values.size() + builtIns.size() <= MOST_GENERATED_CALLS;
  }

  @Override
  public Seq<RDD<InternalRow>> inputRDDs() {
    return ((CodegenSupport) child).inputRDDs();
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
    return seq(new ArrayList<>());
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

  @Override
  public Seq<SparkPlan> children() {
    return seq(Arrays.asList(child));
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    return new FusedAggregateExec(keys, columns, values, builtIns, output, newChild);
  }

  @Override
  public SparkPlan withNewChildrenInternal(IndexedSeq<SparkPlan> newChildren) {
    return withNewChildInternal(newChildren.head());
  }

  @Override
  public int productArity() {
    return fields().size();
  }

  @Override
  public Object productElement(int at) {
    return fields().get(at);
  }

  @Override
  public boolean canEqual(Object other) {
    return other instanceof FusedAggregateExec;
  }

  @Override
  public boolean equals(Object other) {
    return canEqual(other) && fields().equals(((FusedAggregateExec) other).fields());
  }

  @Override
  public int hashCode() {
    return fields().hashCode();
  }

  private List<Object> fields() {
    return Arrays.asList(keys, columns, values, builtIns, output, child);
  }
}
