package ullspark.window;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SparkPlan;
import scala.Option;
import ullspark.sketch.Estimator;
import ullspark.sql.Scala;
import ullspark.sql.UllScalar;

/**
 * Spark plans {@code ull_sketch_estimate(... OVER w)} as a projection above the window. Inside the
 * window, the estimate can often be kept current, and no sketch need be written or read.
 */
final class Estimates {
  private Estimates() {}

  /** Null unless it is a call of ull_sketch_estimate with a constant estimator. */
  static Estimator estimatorOf(Expression call) {
    if (!(call instanceof UllScalar) || !call.prettyName().equals("ull_sketch_estimate")) {
      return null;
    }
    if (call.children().size() == 1) {
      return Estimator.ML;
    }
    Expression option = call.children().last();
    String name = option instanceof Literal ? String.valueOf(((Literal) option).value()) : "";
    return name.equals("ml") ? Estimator.ML : name.equals("fgra") ? Estimator.FGRA : null;
  }

  /** The projection over the window, which now estimates each sketch that has no other use. */
  static SparkPlan movedInto(RollingWindow window, List<NamedExpression> projection) {
    List<NamedExpression> results = list(window.windowExpression());
    List<NamedExpression> columns = projection;
    for (int at = 0; at < results.size(); at++) {
      Expression named = (Expression) results.get(at);
      Attribute sketch = results.get(at).toAttribute();
      Expression estimate = anyEstimateOf(sketch, columns);
      if (estimate == null || !FramePlan.takes(named.children().head())) {
        continue;
      }
      Expression inside = replaced(estimate, estimate.children().head(), named.children().head());
      NamedExpression count =
          ((NamedExpression) named.withNewChildren(seq(Collections.singletonList(inside))))
              .newInstance();
      List<NamedExpression> shorter = new ArrayList<>();
      for (NamedExpression column : columns) {
        shorter.add((NamedExpression) replaced((Expression) column, estimate, count.toAttribute()));
      }
      if (shorter.stream().noneMatch(each -> ((Expression) each).references().contains(sketch))) {
        results.set(at, count);
        columns = shorter;
      }
    }
    return new ProjectExec(
        seq(columns),
        window.copy(seq(results), window.partitionSpec(), window.orderSpec(), window.child()));
  }

  private static Expression anyEstimateOf(Attribute sketch, List<NamedExpression> columns) {
    for (NamedExpression column : columns) {
      Option<Expression> found =
          ((Expression) column)
              .find(
                  call ->
                      estimatorOf(call) != null && call.children().head().semanticEquals(sketch));
      if (found.isDefined()) {
        return found.get();
      }
    }
    return null;
  }

  private static Expression replaced(Expression tree, Expression old, Expression replacement) {
    return tree.transformUp(Scala.everywhere(node -> node.equals(old) ? replacement : node));
  }
}
