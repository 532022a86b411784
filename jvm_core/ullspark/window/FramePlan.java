package ullspark.window;

import java.io.Serializable;
import java.util.Comparator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.RangeFrame$;
import org.apache.spark.sql.catalyst.expressions.RowFrame$;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SpecifiedWindowFrame;
import org.apache.spark.sql.catalyst.expressions.UnboundedPreceding$;
import org.apache.spark.sql.catalyst.expressions.WindowExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.package$;
import org.apache.spark.sql.execution.window.WindowFunctionFrame;
import scala.Function1;
import scala.collection.immutable.Seq;
import scala.runtime.AbstractFunction1;
import ullspark.sql.Expressions;
import ullspark.sql.UllAggregate;

/** Our calls over one frame. In a task, Spark gives it the row of results and gets the frame. */
final class FramePlan extends AbstractFunction1<InternalRow, WindowFunctionFrame>
    implements Serializable {
  private static final long serialVersionUID = 1;

  final int firstResultAt;
  final long budget;
  final HeldRows.Sharing sharing;

  private final Expression[] calls;
  private final Function1<InternalRow, WindowFunctionFrame> stock;
  private final Seq<SortOrder> order;
  private final Seq<Attribute> columns;

  /** Each call is a window expression or its estimate. {@code stock} makes Spark's frame. */
  FramePlan(
      RollingWindow window,
      Expression[] calls,
      Function1<InternalRow, WindowFunctionFrame> stock,
      int firstResultAt,
      long budget,
      HeldRows.Sharing sharing) {
    this.sharing = sharing;
    this.calls = calls;
    this.stock = stock;
    this.firstResultAt = firstResultAt;
    this.budget = budget;
    order = window.orderSpec();
    columns = window.child().output();
  }

  /** Whether it is our aggregate, over a frame that rows leave. Spark does the others in a pass. */
  static boolean takes(Expression expression) {
    if (!(expression instanceof WindowExpression)) {
      return false;
    }
    WindowExpression call = (WindowExpression) expression;
    if (!(call.windowFunction() instanceof AggregateExpression)) {
      return false;
    }
    AggregateExpression aggregate = (AggregateExpression) call.windowFunction();
    SpecifiedWindowFrame frame = frameOf(call);
    return aggregate.aggregateFunction() instanceof UllAggregate
        && ((UllAggregate) aggregate.aggregateFunction()).options() != null
        && !aggregate.isDistinct()
        // A row may be read twice, and must give the same value.
        && aggregate.deterministic()
        && (frame.frameType() == RowFrame$.MODULE$ || frame.frameType() == RangeFrame$.MODULE$)
        && frame.lower() != UnboundedPreceding$.MODULE$;
  }

  /** What it is the estimate of, or else itself. */
  static Expression unestimated(Expression call) {
    return Estimates.estimatorOf(call) == null ? call : call.children().head();
  }

  private static WindowExpression windowIn(Expression call) {
    return (WindowExpression) unestimated(call);
  }

  private static SpecifiedWindowFrame frameOf(WindowExpression call) {
    return (SpecifiedWindowFrame) call.windowSpec().frameSpecification();
  }

  @Override
  public WindowFunctionFrame apply(InternalRow results) {
    return new RollingFrame(this, stock.apply(results), results);
  }

  /** The order in which peers are equal, or null for a ROWS frame. */
  Comparator<InternalRow> ties() {
    boolean byRange = frameOf(windowIn(calls[0])).frameType() == RangeFrame$.MODULE$;
    return byRange ? RowOrdering.create(order, columns) : null;
  }

  int callCount() {
    return calls.length;
  }

  RollingCall[] calls(FrameMemory memory, TaskWindows task) {
    RollingCall[] rolling = new RollingCall[calls.length];
    for (int at = 0; at < calls.length; at++) {
      AggregateExpression call = (AggregateExpression) windowIn(calls[at]).windowFunction();
      rolling[at] =
          new RollingCall(
              (UllAggregate) call.aggregateFunction(),
              bound(Expressions.valueOf(call)),
              Estimates.estimatorOf(calls[at]),
              memory,
              task);
    }
    return rolling;
  }

  private Expression bound(Expression value) {
    return BindReferences.bindReference(value, package$.MODULE$.AttributeSeq(columns), false);
  }
}
