package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.physical.Distribution;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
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
import ullspark.sql.Scala;
import ullspark.sql.Settings;

/** What a Scala case class would give both of our plan nodes, around an {@link Aggregator}. */
public abstract class FusedExec extends SparkPlan implements UnaryExecNode {
  static final String INPUT_ROWS = "numInputRows";
  static final String OUTPUT_ROWS = "numOutputRows";
  static final String FLUSHES = "numFlushes";
  static final String PEAK_MEMORY = "peakMemory";

  private static final long serialVersionUID = 1;

  final Seq<NamedExpression> keys;
  final List<SketchColumn> columns;
  final OtherCalls others;

  /** Where the keys, our states and the others' stand in a row of state. */
  final List<Integer> places;

  /** A value for each of our columns, and then what the others read. */
  final Seq<Expression> inputs;

  final long budget = Settings.memoryBytes();

  private final Seq<Attribute> output;
  private final SparkPlan child;
  private Map<String, SQLMetric> metrics;

  FusedExec(
      Seq<NamedExpression> keys,
      List<SketchColumn> columns,
      OtherCalls others,
      List<Integer> places,
      Seq<Expression> inputs,
      Seq<Attribute> output,
      SparkPlan child) {
    this.keys = keys;
    this.columns = columns;
    this.others = others;
    this.places = places;
    this.inputs = inputs;
    this.output = output;
    this.child = child;
  }

  /** Whether this is the final step, which takes state, or the map side, which gives it. */
  abstract boolean merges();

  abstract Iterator<InternalRow> aggregate(int partition, Iterator<InternalRow> rows);

  Seq<Attribute> stateColumns() {
    return merges() ? child.output() : output;
  }

  List<Expression> keyValues() {
    return list(keys).stream().map(key -> (Expression) key).collect(Collectors.toList());
  }

  List<Expression> values() {
    return list(inputs).subList(0, columns.size());
  }

  List<Expression> otherInputs() {
    return list(inputs).subList(columns.size(), inputs.size());
  }

  /** Called in the task. {@code numberKeys} tells whether the caller uses {@link NumberKeys}. */
  public Aggregator newAggregator(int partition, boolean numberKeys) {
    return new Aggregator(this, partition, numberKeys);
  }

  @Override
  public RDD<InternalRow> doExecute() {
    metrics();
    return child
        .execute()
        .mapPartitionsWithIndex(
            (Function2<Object, Iterator<InternalRow>, Iterator<InternalRow>> & Serializable)
                (partition, rows) -> aggregate((Integer) partition, rows),
            false,
            ClassTag$.MODULE$.apply(InternalRow.class));
  }

  @Override
  public Iterator<Object> stringArgs() {
    List<Object> calls = new ArrayList<>(others.calls);
    for (int i = 0; i < columns.size(); i++) {
      SketchColumn column = columns.get(i);
      String name = (merges() ? "" : "partial_") + column.function.name();
      calls.add(i, name + "(" + inputs.apply(i) + ", " + column.options + ")");
    }
    return Scala.<Object>seq(Arrays.asList("keys=" + keyValues(), "functions=" + calls)).iterator();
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
    return asStock().outputPartitioning();
  }

  @Override
  public Seq<Distribution> requiredChildDistribution() {
    return asStock().requiredChildDistribution();
  }

  private SparkPlan asStock() {
    return new ObjectHashAggregateExec(
        merges() ? Option.apply(seq(keyValues())) : Option.empty(),
        false,
        Option.empty(),
        keys,
        seq(Collections.emptyList()),
        output,
        0,
        seq(list(output)),
        child);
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
  public Seq<SparkPlan> children() {
    return seq(Arrays.asList(child));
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
    return getClass().isInstance(other);
  }

  @Override
  public boolean equals(Object other) {
    return canEqual(other) && fields().equals(((FusedExec) other).fields());
  }

  @Override
  public int hashCode() {
    return fields().hashCode();
  }

  private List<Object> fields() {
    return Arrays.asList(keys, columns, others, places, inputs, output, child);
  }
}
