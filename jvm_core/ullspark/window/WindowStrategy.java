package ullspark.window;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Window;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.execution.window.WindowExec;
import scala.collection.immutable.Seq;
import ullspark.sql.Settings;

/** Lets Spark plan a window in which our functions slide, and swaps its operator for ours. */
public final class WindowStrategy extends SparkStrategy {
  /** While set, it decides in place of the session's setting. */
  static final ThreadLocal<Boolean> FORCED = new ThreadLocal<>();

  private final BooleanSupplier trusted;

  private WindowStrategy(BooleanSupplier trusted) {
    this.trusted = trusted;
  }

  /** {@code trusted} is asked before each use. */
  public static void install(SparkSession session, BooleanSupplier trusted) {
    List<SparkStrategy> strategies = list(session.experimental().extraStrategies());
    if (strategies.stream().noneMatch(WindowStrategy.class::isInstance)) {
      strategies.add(new WindowStrategy(trusted));
      session.experimental().extraStrategies_$eq(seq(strategies));
    }
  }

  @Override
  public Seq<SparkPlan> apply(LogicalPlan plan) {
    LogicalPlan window = plan instanceof Project ? ((Project) plan).child() : plan;
    List<SparkPlan> plans = new ArrayList<>();
    if (isOurs(window) && isWanted()) {
      SparkStrategy stock = SparkSession.active().sessionState().planner().Window();
      for (SparkPlan planned : list(stock.apply(window))) {
        if (planned.getClass() == WindowExec.class) {
          RollingWindow ours = rolling((WindowExec) planned);
          plans.add(
              plan == window
                  ? ours
                  : Estimates.movedInto(ours, list(((Project) plan).projectList())));
        }
      }
    }
    return seq(plans);
  }

  private static RollingWindow rolling(WindowExec stock) {
    return new RollingWindow(
        stock.windowExpression(), stock.partitionSpec(), stock.orderSpec(), stock.child());
  }

  private boolean isWanted() {
    return FORCED.get() != null ? FORCED.get() : Settings.fused() && trusted.getAsBoolean();
  }

  private static boolean isOurs(LogicalPlan plan) {
    return plan instanceof Window
        && list(plan.expressions()).stream().anyMatch(each -> each.exists(FramePlan::takes));
  }
}
