package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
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
import org.apache.spark.sql.execution.BlockingOperatorWithCodegen;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.SparkPlan;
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
import ullspark.sql.Settings;

/**
 * A step of Spark's object hash aggregate that runs on an {@link Aggregator}. As a subclass it is
 * seen by the rules that join two steps, or drop the hashing for sorted input.
 */
public final class FusedStep extends ObjectHashAggregateExec
    implements BlockingOperatorWithCodegen {
  static final String INPUT_ROWS = "numInputRows";
  static final String OUTPUT_ROWS = "numOutputRows";
  static final String SPILLS = "numSpills";
  static final String PEAK_MEMORY = "peakMemory";

  private static final long serialVersionUID = 1;

  final long budget = Settings.memoryBytes();

  private final Detour.Finder detours;
  private Map<String, SQLMetric> ourMetrics;
  private transient CodegenSupport parent;
  private transient GeneratedLoop loop;

  public FusedStep(
      Option<Seq<Expression>> spread,
      boolean streaming,
      Option<Object> tasks,
      Seq<NamedExpression> keys,
      Seq<AggregateExpression> calls,
      Seq<Attribute> callResults,
      int stateAt,
      Seq<NamedExpression> results,
      SparkPlan child,
      Detour.Finder detours) {
    super(spread, streaming, tasks, keys, calls, callResults, stateAt, results, child);
    this.detours = detours;
  }

  /** Our step in place of Spark's, if it would do the same. */
  static ObjectHashAggregateExec of(ObjectHashAggregateExec stock, Detour.Finder detours) {
    return !Calls.canFuse(stock)
        ? stock
        : new FusedStep(
            stock.requiredChildDistributionExpressions(),
            stock.isStreaming(),
            stock.numShufflePartitions(),
            stock.groupingExpressions(),
            stock.aggregateExpressions(),
            stock.aggregateAttributes(),
            stock.initialInputBufferOffset(),
            stock.resultExpressions(),
            stock.child(),
            detours);
  }

  @Override
  public ObjectHashAggregateExec copy(
      Option<Seq<Expression>> spread,
      boolean streaming,
      Option<Object> tasks,
      Seq<NamedExpression> keys,
      Seq<AggregateExpression> calls,
      Seq<Attribute> callResults,
      int stateAt,
      Seq<NamedExpression> results,
      SparkPlan child) {
    return of(
        super.copy(spread, streaming, tasks, keys, calls, callResults, stateAt, results, child),
        detours);
  }

  /** Spark's copies by reflection pass these to the constructor, after the superclass's fields. */
  @Override
  public Seq<Object> otherCopyArgs() {
    return seq(Collections.singletonList(detours));
  }

  /** Only for javac: see build_jar.py. */
  @Override
  public SparkPlan withNewChildrenInternal(IndexedSeq<SparkPlan> children) {
    return withNewChildInternal(children.head());
  }

  /**
   * Spark finds a node's expressions here, and generates no code around an imperative aggregate. So
   * in the calls' place it gets only their columns and subqueries.
   */
  @Override
  public Iterator<Object> productIterator() {
    List<Expression> leaves = new ArrayList<>();
    list(aggregateExpressions()).forEach(call -> leaves.addAll(list(call.collectLeaves())));
    return super.productIterator()
        .map(field -> field == aggregateExpressions() ? seq(leaves) : field);
  }

  @Override
  public RDD<InternalRow> doExecute() {
    metrics();
    return child()
        .execute()
        .mapPartitionsWithIndex(
            (Function2<Object, Iterator<InternalRow>, Iterator<InternalRow>> & Serializable)
                (partition, rows) -> RowLoop.run(this, (Integer) partition, rows),
            false,
            ClassTag$.MODULE$.apply(InternalRow.class));
  }

  @Override
  public boolean supportCodegen() {
    return new Calls(this).canGenerate();
  }

  @Override
  public Seq<RDD<InternalRow>> inputRDDs() {
    return ((CodegenSupport) child()).inputRDDs();
  }

  @Override
  public String doProduce(CodegenContext context) {
    metrics();
    loop = new GeneratedLoop(this, detours.find(this), context);
    return loop.produce();
  }

  @Override
  public String doConsume(CodegenContext context, Seq<ExprCode> input, ExprCode row) {
    return loop.consume(input, row);
  }

  @Override
  public AttributeSet usedInputs() {
    return loop.usedInputs();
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
  public synchronized Map<String, SQLMetric> metrics() {
    if (ourMetrics == null) {
      ourMetrics =
          new Map.Map4<>(
              INPUT_ROWS, SQLMetrics.createMetric(sparkContext(), "number of input rows"),
              OUTPUT_ROWS, SQLMetrics.createMetric(sparkContext(), "number of output rows"),
              SPILLS, SQLMetrics.createMetric(sparkContext(), "number of spills"),
              PEAK_MEMORY, SQLMetrics.createSizeMetric(sparkContext(), "peak memory", -1));
    }
    return ourMetrics;
  }

  @Override
  public String nodeName() {
    return "Ull" + aggregateExpressions().head().mode() + "Aggregate";
  }

  @Override
  public String simpleString(int mostFields) {
    Detour detour = detours.find(this);
    return super.simpleString(mostFields).replaceFirst("\\w+", nodeName())
        + (detour == null ? "" : ", " + detour.description());
  }

  @Override
  public String verboseString(int mostFields) {
    return super.verboseString(mostFields).replaceFirst("\\w+", nodeName());
  }

  /** Spark keeps the old node wherever the new one equals it. */
  @Override
  public boolean canEqual(Object other) {
    return other instanceof FusedStep;
  }

  @Override
  public boolean equals(Object other) {
    return canEqual(other) && super.equals(other);
  }
}
