package ullspark.fused;

import static ullspark.fused.Scala.list;
import static ullspark.fused.Scala.seq;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.Final$;
import org.apache.spark.sql.catalyst.expressions.aggregate.Partial$;
import org.apache.spark.sql.catalyst.expressions.aggregate.V2Aggregator;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.util.UnsafeRowUtils;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkPlanner;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.datasources.HadoopFsRelation;
import org.apache.spark.sql.execution.datasources.LogicalRelation;
import scala.collection.immutable.Seq;

/**
 * Lets Spark plan an aggregate with our functions, then swaps its map side for {@link
 * FusedAggregateExec}. This package uses Spark's internals, so the catalog loads it only on the
 * versions that it is tested on.
 */
public final class FusedStrategy extends SparkStrategy {
  private FusedStrategy() {}

  /** Called while a session first analyses one of our functions. */
  public static synchronized void install() {
    SparkSession session = SparkSession.active();
    List<SparkStrategy> strategies =
        new ArrayList<>(list(session.experimental().extraStrategies()));
    if (strategies.stream().noneMatch(FusedStrategy.class::isInstance)) {
      strategies.add(new FusedStrategy());
      session.experimental().extraStrategies_$eq(seq(strategies));
    }
  }

  @Override
  public Seq<SparkPlan> apply(LogicalPlan plan) {
    boolean ours =
        plan instanceof Aggregate
            && !plan.isStreaming()
            && list(plan.expressions()).stream()
                .anyMatch(expression -> expression.exists(SketchColumn::isOurs));
    if (!ours || !Settings.enabled() || plan.exists(FusedStrategy::hasFewBuckets)) {
      return seq(Collections.emptyList());
    }
    SparkPlanner planner = SparkSession.active().sessionState().planner();
    List<SparkPlan> stock = list(planner.Aggregation().apply(plan));
    return seq(stock.stream().map(FusedStrategy::fuse).collect(Collectors.toList()));
  }

  /** The plan is a chain of aggregates above a placeholder for the input. */
  private static SparkPlan fuse(SparkPlan plan) {
    if (plan instanceof ObjectHashAggregateExec && understands((ObjectHashAggregateExec) plan)) {
      return replace((ObjectHashAggregateExec) plan);
    }
    SparkPlan fused = plan.mapChildren(FusedStrategy::fuse);
    return isFinalStepOfFused(fused) ? readingStateDirectly(fused) : fused;
  }

  private static boolean isFinalStepOfFused(SparkPlan plan) {
    return plan instanceof ObjectHashAggregateExec
        && plan.children().head() instanceof FusedAggregateExec
        && ((ObjectHashAggregateExec) plan)
            .aggregateExpressions()
            .forall(call -> call.mode() == Final$.MODULE$);
  }

  private static SparkPlan readingStateDirectly(SparkPlan plan) {
    return plan.mapExpressions(
        call ->
            call instanceof AggregateExpression && SketchColumn.isOurs(call.children().head())
                ? call.mapChildren(
                    stock -> DirectStateAggregator.replacing((V2Aggregator<?, ?>) stock))
                : call);
  }

  /** Under our operator, Spark would not split a table's few buckets into more tasks. */
  private static boolean hasFewBuckets(LogicalPlan plan) {
    if (!(plan instanceof LogicalRelation
        && ((LogicalRelation) plan).relation() instanceof HadoopFsRelation)) {
      return false;
    }
    int cores = SparkSession.active().sparkContext().defaultParallelism();
    return ((HadoopFsRelation) ((LogicalRelation) plan).relation())
        .bucketSpec()
        .exists(spec -> spec.numBuckets() < cores);
  }

  /** Spark generates no code for a node that holds an object aggregate, so ours are taken apart. */
  private static SparkPlan replace(ObjectHashAggregateExec stock) {
    List<SketchColumn> columns = new ArrayList<>();
    List<Expression> values = new ArrayList<>();
    List<AggregateExpression> builtIns = new ArrayList<>();
    int position = stock.groupingExpressions().size();
    for (AggregateExpression call : list(stock.aggregateExpressions())) {
      if (SketchColumn.isOurs(call.aggregateFunction())) {
        columns.add(new SketchColumn(call, position));
        values.add(SketchColumn.valueOf(call));
      } else {
        builtIns.add(call);
      }
      position += call.aggregateFunction().aggBufferAttributes().size();
    }
    return new FusedAggregateExec(
        stock.groupingExpressions(),
        columns,
        seq(values),
        seq(builtIns),
        stock.output(),
        stock.child());
  }

  private static boolean understands(ObjectHashAggregateExec stock) {
    List<Object> keysThenBuffers = new ArrayList<>();
    for (NamedExpression key : list(stock.groupingExpressions())) {
      Expression value = (Expression) key;
      if (!value.deterministic() || !UnsafeRowUtils.isBinaryStable(value.dataType())) {
        return false;
      }
      keysThenBuffers.add(key.toAttribute());
    }
    boolean anyOurs = false;
    for (AggregateExpression aggregate : list(stock.aggregateExpressions())) {
      boolean ours = SketchColumn.isOurs(aggregate.aggregateFunction());
      if (aggregate.mode() != Partial$.MODULE$
          || !aggregate.deterministic()
          || !(ours || BuiltIns.supports(aggregate.aggregateFunction()))) {
        return false;
      }
      anyOurs |= ours;
      keysThenBuffers.addAll(list(aggregate.aggregateFunction().inputAggBufferAttributes()));
    }
    // Only a map side may emit a key more than once.
    return anyOurs
        && stock.requiredChildDistributionExpressions().isEmpty()
        && keysThenBuffers.equals(list(stock.resultExpressions()));
  }
}
