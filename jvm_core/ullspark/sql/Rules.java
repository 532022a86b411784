package ullspark.sql;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.aggregate.HyperLogLogPlusPlus;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.types.DataTypes;
import ullspark.sketch.Registers;

/** The rules that put our expressions in the place of others. */
public final class Rules {
  /** The estimate's relative variance times 2^p, as in precision.py. */
  private static final double VARIANCE_FACTOR = 0.5789111356311074;

  private Rules() {}

  /** With the extension, this precedes any rewrite that a catalog's function would get wrong. */
  public static Rule<LogicalPlan> catalogCallsInAnalysis() {
    return new Named(
        "UllCatalogCalls",
        plan -> plan.resolveExpressions(Scala.everywhere(Expressions::replaceCatalogCall)));
  }

  /** The one place where a running session takes more rules is the optimiser's end. */
  public static void addTo(SparkSession session) {
    addToOptimiser(
        session,
        "UllCatalogCalls",
        plan -> plan.transformAllExpressions(Scala.everywhere(Expressions::replaceCatalogCall)));
    addToOptimiser(
        session, "UllCheckStreams", where(LogicalPlan::isStreaming, Rules::checkStorable));
  }

  /** In a stream, even a count is stored. */
  private static Expression checkStorable(Expression call) {
    if (call instanceof UllAggregate) {
      ValueHasher.checkStorable(call.children().head().dataType(), "a stream's checkpoint", "");
    }
    return call;
  }

  /** A rewrite of the expressions in those of a plan's operators that are chosen. */
  private static UnaryOperator<LogicalPlan> where(
      Predicate<LogicalPlan> chosen, UnaryOperator<Expression> rule) {
    UnaryOperator<LogicalPlan> ofOperator =
        node -> chosen.test(node) ? node.transformExpressions(Scala.everywhere(rule)) : node;
    return plan -> plan.transformDown(Scala.everywhere(ofOperator));
  }

  /** Adds the rule unless the session has it, from this class loader's copy of the jar. */
  public static void addToOptimiser(
      SparkSession session, String name, UnaryOperator<LogicalPlan> rewrite) {
    List<Rule<LogicalPlan>> rules = list(session.experimental().extraOptimizations());
    if (rules.stream().noneMatch(rule -> rule instanceof Named && rule.ruleName().equals(name))) {
      rules.add(new Named(name, rewrite));
      session.experimental().extraOptimizations_$eq(seq(rules));
    }
  }

  /** By the optimiser's time the columns have their names. {@code onUse} readies the session. */
  public static Rule<LogicalPlan> approxCountDistinct(Runnable onUse) {
    UnaryOperator<Expression> replace =
        call -> {
          // A bad setting must fail no other statement, least of all the one that resets it.
          boolean wanted =
              call instanceof HyperLogLogPlusPlus && Settings.replacesApproxCountDistinct();
          Expression ours = wanted ? asOurs(call) : null;
          if (ours == null) {
            return call;
          }
          onUse.run();
          return ours;
        };
    // A stream's checkpoint holds Spark's state.
    return new Named("UllReplaceApproxCountDistinct", where(node -> !node.isStreaming(), replace));
  }

  /** Null for a type that we refuse, or an error that no precision of ours meets. */
  private static Expression asOurs(Expression call) {
    double error = ((HyperLogLogPlusPlus) call).relativeSD();
    int p = Registers.MIN_P;
    while (p <= Registers.MAX_P && Math.sqrt(VARIANCE_FACTOR / (1 << p)) > error) {
      p++;
    }
    Literal precision = new Literal(p, DataTypes.IntegerType);
    Expression ours =
        Expressions.build(SqlFunction.COUNT, Arrays.asList(call.children().head(), precision));
    return ours.resolved() ? ours : null;
  }

  private static final class Named extends Rule<LogicalPlan> {
    private final String name;
    private final UnaryOperator<LogicalPlan> rewrite;

    Named(String name, UnaryOperator<LogicalPlan> rewrite) {
      this.name = name;
      this.rewrite = rewrite;
    }

    @Override
    public String ruleName() {
      return name;
    }

    @Override
    public LogicalPlan apply(LogicalPlan plan) {
      return rewrite.apply(plan);
    }
  }
}
