package ullspark.cube;

import static ullspark.sql.Scala.list;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.PlanExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.Partial$;
import org.apache.spark.sql.execution.ExpandExec;
import org.apache.spark.sql.execution.FilterExec;
import org.apache.spark.sql.execution.SparkPlan;
import ullspark.fused.Calls;
import ullspark.fused.FusedStep;
import ullspark.sql.Expressions;
import ullspark.sql.Scala;

/**
 * The Expand below a cube, rollup or GROUPING SETS, which copies each row for every set. It can
 * copy the groups by all the keys together instead: see {@link FinestGroups}.
 */
final class GroupingSets {
  final ExpandExec expand;
  final Magnitudes magnitudes = new Magnitudes();

  /** Every key of any set that is no constant, as read from the rows below the Expand. */
  private final List<Expression> finestKeys = new ArrayList<>();

  /** For each set, the step's keys as read from a row of the finest keys. */
  final List<List<Expression>> resultKeys = new ArrayList<>();

  /** For each set, the columns of the Expand's output. */
  private final List<List<Expression>> sets = new ArrayList<>();

  private final List<Attribute> expanded;

  private GroupingSets(ExpandExec expand) {
    this.expand = expand;
    expanded = list(expand.output());
    list(expand.projections()).forEach(set -> sets.add(list(set)));
  }

  /** Null unless grouping first gives this step the same results, and the same errors. */
  static GroupingSets below(FusedStep step) {
    FilterExec having = step.child() instanceof FilterExec ? (FilterExec) step.child() : null;
    SparkPlan source = having == null ? step.child() : having.child();
    if (!(source instanceof ExpandExec)) {
      return null;
    }
    GroupingSets found = new GroupingSets((ExpandExec) source);
    if (!found.onlyCopies() || !list(step.aggregateExpressions()).stream().allMatch(found::admit)) {
      return null;
    }
    if (having != null && !found.keepOnly(having.condition())) {
      return null;
    }
    found.findKeys(list(step.groupingExpressions()));
    return found.sets.size() > 1 && !found.finestKeys.isEmpty() ? found : null;
  }

  /** The step's calls, as they read the rows below the Expand and group by the finest keys. */
  Calls finestCalls(FusedStep step) {
    return new Calls(step, finestKeys, expand.child());
  }

  /** How often a row can reach one result group. Only a key like grouping_id() keeps sets apart. */
  int mostCopiesInAResultGroup() {
    boolean apart = IntStream.range(0, resultKeys.get(0).size()).anyMatch(this::tellsSetsApart);
    return apart ? 1 : resultKeys.size();
  }

  private boolean tellsSetsApart(int key) {
    Stream<Expression> inEachSet = resultKeys.stream().map(keys -> keys.get(key));
    return inEachSet.filter(Literal.class::isInstance).distinct().count() == resultKeys.size();
  }

  private boolean onlyCopies() {
    return sets.stream()
        .flatMap(List::stream)
        .allMatch(column -> column instanceof Attribute || column instanceof Literal);
  }

  /** A call must read the same in every set. */
  private boolean admit(AggregateExpression call) {
    return call.mode() == Partial$.MODULE$
        && list(call.references().toSeq()).stream()
            .allMatch(column -> sourcesOf(column).allMatch(column::semanticEquals))
        && magnitudes.admit(call);
  }

  /** A condition on grouping_id() drops whole sets. Any other may keep a call from bad rows. */
  private boolean keepOnly(Expression condition) {
    if (!condition.deterministic()
        || !condition.references().subsetOf(expand.outputSet())
        || condition.exists(PlanExpression.class::isInstance)
        || !sourcesOf(condition).allMatch(Literal.class::isInstance)) {
      return false;
    }
    Expression bound = Calls.bound(condition, expanded);
    try {
      sets.removeIf(set -> !Boolean.TRUE.equals(bound.eval(Expressions.literalRow(set))));
      return true;
    } catch (Exception onlyIfThereAreRows) {
      return false;
    }
  }

  /** What the sets put into the columns that this expression reads. */
  private Stream<Expression> sourcesOf(Expression reader) {
    return IntStream.range(0, expanded.size())
        .filter(at -> reader.references().contains(expanded.get(at)))
        .boxed()
        .flatMap(at -> sets.stream().map(set -> set.get(at)));
  }

  private void findKeys(List<NamedExpression> keys) {
    for (List<Expression> set : sets) {
      List<Expression> ofSet = new ArrayList<>();
      keys.forEach(key -> ofSet.add(fromFinestKeys(inSet((Expression) key, set))));
      resultKeys.add(ofSet);
    }
  }

  /** The key as one set has it, read from the rows below the Expand. */
  private Expression inSet(Expression key, List<Expression> set) {
    Expression bound = Calls.bound(key instanceof Alias ? ((Alias) key).child() : key, expanded);
    return bound.transformUp(
        Scala.everywhere(
            part ->
                part instanceof BoundReference
                    ? set.get(((BoundReference) part).ordinal())
                    : part));
  }

  private Expression fromFinestKeys(Expression key) {
    if (key.references().isEmpty()) {
      return key;
    }
    int at = 0;
    while (at < finestKeys.size() && !finestKeys.get(at).semanticEquals(key)) {
      at++;
    }
    if (at == finestKeys.size()) {
      finestKeys.add(key);
    }
    return new BoundReference(at, key.dataType(), true);
  }
}
