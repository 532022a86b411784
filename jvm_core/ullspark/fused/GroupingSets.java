package ullspark.fused;

import static ullspark.sql.Scala.list;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.PlanExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.First;
import org.apache.spark.sql.catalyst.expressions.aggregate.Last;
import org.apache.spark.sql.catalyst.expressions.aggregate.Partial$;
import org.apache.spark.sql.execution.ExpandExec;
import org.apache.spark.sql.execution.FilterExec;
import org.apache.spark.sql.execution.SparkPlan;
import ullspark.sql.Expressions;

/**
 * The Expand below a cube, rollup or GROUPING SETS, which copies each row for every set. It can
 * copy the groups by all the keys together instead: see {@link FinestGroups}.
 */
final class GroupingSets {
  final ExpandExec expand;
  final List<Attribute> finestKeys = new ArrayList<>();

  /** For each set, the columns of the Expand's output. */
  private final List<List<Expression>> sets = new ArrayList<>();

  private GroupingSets(FusedStep step, ExpandExec expand) {
    this.expand = expand;
    list(expand.projections()).forEach(set -> sets.add(list(set)));
    for (Attribute column : list(expand.child().output())) {
      if (list(step.groupingExpressions()).stream()
          .flatMap(key -> sourcesOf((Expression) key))
          .anyMatch(source -> source.references().contains(column))) {
        finestKeys.add(column);
      }
    }
  }

  /** Null unless grouping first gives this step the same results, and no other errors. */
  static GroupingSets below(FusedStep step) {
    FilterExec having = step.child() instanceof FilterExec ? (FilterExec) step.child() : null;
    SparkPlan source = having == null ? step.child() : having.child();
    if (!(source instanceof ExpandExec)) {
      return null;
    }
    GroupingSets found = new GroupingSets(step, (ExpandExec) source);
    boolean suits =
        found.sets.stream()
                .flatMap(List::stream)
                .allMatch(column -> column instanceof Attribute || column instanceof Literal)
            && list(step.aggregateExpressions()).stream().allMatch(found::allows)
            && (having == null || found.keepOnly(having.condition()));
    return suits && found.sets.size() > 1 && !found.finestKeys.isEmpty() ? found : null;
  }

  /** A call must read the same in every set, and not care for the order of its rows. */
  private boolean allows(AggregateExpression call) {
    return call.mode() == Partial$.MODULE$
        && !(call.aggregateFunction() instanceof First || call.aggregateFunction() instanceof Last)
        && list(call.references().toSeq()).stream()
            .allMatch(column -> sourcesOf(column).allMatch(column::semanticEquals));
  }

  /** A condition on grouping_id() drops whole sets. Any other may keep a call from bad rows. */
  private boolean keepOnly(Expression condition) {
    if (!condition.deterministic()
        || !condition.references().subsetOf(expand.outputSet())
        || condition.exists(PlanExpression.class::isInstance)
        || !sourcesOf(condition).allMatch(Literal.class::isInstance)) {
      return false;
    }
    Expression bound = Calls.bound(condition, list(expand.output()));
    sets.removeIf(set -> !Boolean.TRUE.equals(bound.eval(Expressions.literalRow(set))));
    return true;
  }

  /** What the sets put into the columns that this expression reads. */
  private Stream<Expression> sourcesOf(Expression reader) {
    List<Attribute> output = list(expand.output());
    return IntStream.range(0, output.size())
        .filter(at -> reader.references().contains(output.get(at)))
        .boxed()
        .flatMap(at -> sets.stream().map(set -> set.get(at)));
  }

  /** For each set, its columns as read from a row of the finest keys. Null for the others. */
  List<Expression[]> fromFinestKeys() {
    List<Expression[]> bound = new ArrayList<>();
    for (List<Expression> set : sets) {
      bound.add(set.stream().map(this::fromFinestKeys).toArray(Expression[]::new));
    }
    return bound;
  }

  private Expression fromFinestKeys(Expression column) {
    boolean known = column.foldable() || finestKeys.stream().anyMatch(column::semanticEquals);
    return known ? Calls.bound(column, finestKeys) : null;
  }
}
