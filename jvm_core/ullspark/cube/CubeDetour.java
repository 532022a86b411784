package ullspark.cube;

import static ullspark.sql.Scala.list;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoublePredicate;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.SparkPlan;
import scala.collection.immutable.Seq;
import ullspark.fused.Aggregator;
import ullspark.fused.Calls;
import ullspark.fused.Detour;
import ullspark.fused.FeedCode;
import ullspark.fused.FusedStep;
import ullspark.fused.SplitCode;
import ullspark.sql.Settings;

/**
 * Generates the code that gives each row of a cube to its {@link FinestGroups}, or once they have
 * handed over, to the Expand. Like {@link FeedCode}'s, it names only the JDK's interfaces.
 */
public final class CubeDetour implements Detour {
  /** Finds the steps that lie above {@link GroupingSets}. */
  public static final class CubeFinder implements Detour.Finder {
    private static final long serialVersionUID = 1;

    @Override
    public Detour find(FusedStep step) {
      GroupingSets sets = GroupingSets.below(step);
      return sets != null && Settings.finestFirst() ? new CubeDetour(step, sets) : null;
    }
  }

  private final FusedStep plan;
  private final GroupingSets sets;
  private FeedCode finest;

  private CubeDetour(FusedStep plan, GroupingSets sets) {
    this.plan = plan;
    this.sets = sets;
  }

  @Override
  public String description() {
    return "finest groups first";
  }

  @Override
  public SparkPlan source() {
    return sets.expand.child();
  }

  @Override
  public String start(CodegenContext context, String aggregator) {
    // The rows come here first, so the operators that they skip must be told where theirs go.
    sets.expand.parent_$eq((CodegenSupport) plan.child());
    ((CodegenSupport) plan.child()).parent_$eq(plan);
    finest = new FeedCode(context, sets.finestCalls(plan));
    FusedStep step = plan;
    return finest.start(
        results -> new FinestGroups(step, GroupingSets.below(step), (Aggregator) results),
        aggregator);
  }

  @Override
  public String consume(CodegenContext context, Seq<ExprCode> input, ExprCode row) {
    String magnitude = SplitCode.field(context, "double", "ullMagnitude");
    String measure = measure(context, input, magnitude);
    String grouped = finest.addRow(input);
    String expanded = sets.expand.doConsume(context, input, row);
    return String.format(
        "%s\nif (((%s) %s).test(%s)) {\n%s\n} else {\n%s\n}",
        measure, DoublePredicate.class.getName(), finest.aggregator, magnitude, grouped, expanded);
  }

  /** Code that leaves the row's magnitude in this field. */
  private String measure(CodegenContext context, Seq<ExprCode> input, String largest) {
    List<Attribute> columns = list(source().output());
    List<Expression> watched = new ArrayList<>();
    sets.magnitudes.values.forEach(value -> watched.add(Calls.bound(value, columns)));
    String code =
        SplitCode.of(
            context,
            input,
            watched,
            (at, value) ->
                String.format(
                    "if (!%1$s) %2$s = java.lang.Math.max(%2$s, %3$s);",
                    value.isNull(),
                    largest,
                    String.format(sets.magnitudes.formulas.get(at), value.value())));
    return largest + " = 0D;\n" + code;
  }

  @Override
  public String end() {
    return "((Runnable) " + finest.aggregator + ").run();";
  }
}
