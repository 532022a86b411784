package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkPlanner;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import scala.collection.immutable.Seq;
import ullspark.sql.Rules;
import ullspark.sql.Settings;

/** Lets Spark plan an aggregate with our functions, and swaps its steps for ours. */
public final class FusedStrategy extends SparkStrategy {
  /** While set, it decides in place of the session's setting. */
  static final ThreadLocal<Boolean> FORCED = new ThreadLocal<>();

  private final BooleanSupplier trusted;
  private final Detour.Finder detours;

  private FusedStrategy(BooleanSupplier trusted, Detour.Finder detours) {
    this.trusted = trusted;
    this.detours = detours;
  }

  /** {@code trusted} is asked before each use. */
  public static void install(SparkSession session, BooleanSupplier trusted, Detour.Finder detours) {
    List<SparkStrategy> strategies = list(session.experimental().extraStrategies());
    if (strategies.stream().noneMatch(FusedStrategy.class::isInstance)) {
      strategies.add(new FusedStrategy(trusted, detours));
      session.experimental().extraStrategies_$eq(seq(strategies));
      Rules.addToOptimiser(session, "UllProjectStreams", FusedStrategy::projectStreams);
    }
  }

  @Override
  public Seq<SparkPlan> apply(LogicalPlan plan) {
    boolean inStream = plan instanceof Project && plan.isStreaming();
    LogicalPlan aggregate = inStream ? ((Project) plan).child() : plan;
    List<SparkPlan> plans = new ArrayList<>();
    if (isOurs(aggregate) && aggregate.isStreaming() == inStream && isWanted()) {
      SparkPlanner planner = SparkSession.active().sessionState().planner();
      SparkStrategy stock =
          inStream ? planner.StatefulAggregationStrategy() : planner.Aggregation();
      for (SparkPlan planned : list(stock.apply(aggregate))) {
        SparkPlan fused = fuse(planned);
        plans.add(inStream ? new ProjectExec(((Project) plan).projectList(), fused) : fused);
      }
    }
    return seq(plans);
  }

  /** The plan is a chain of operators above a placeholder for the input. */
  private SparkPlan fuse(SparkPlan plan) {
    SparkPlan above = plan.mapChildren(this::fuse);
    return above instanceof ObjectHashAggregateExec
        ? FusedStep.of((ObjectHashAggregateExec) above, detours)
        : above;
  }

  private boolean isWanted() {
    return FORCED.get() != null ? FORCED.get() : Settings.fused() && trusted.getAsBoolean();
  }

  private static boolean isOurs(LogicalPlan plan) {
    return plan instanceof Aggregate
        && list(plan.expressions()).stream().anyMatch(each -> each.exists(Calls::isOurCall));
  }

  /**
   * A stream's planner asks Spark's own strategy for aggregates before any other. So each of ours
   * gets a projection above it, and is claimed together with that.
   */
  private static LogicalPlan projectStreams(LogicalPlan plan) {
    if (!plan.isStreaming()) {
      return plan;
    }
    if (plan instanceof Project && isOurs(((Project) plan).child())) {
      return plan.mapChildren(aggregate -> aggregate.mapChildren(FusedStrategy::projectStreams));
    }
    LogicalPlan done = plan.mapChildren(FusedStrategy::projectStreams);
    return isOurs(done) ? new Project(seq(list(done.output())), done) : done;
  }
}
