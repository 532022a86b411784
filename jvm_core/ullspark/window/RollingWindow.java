package ullspark.window;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.WindowExpression;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.window.WindowExec;
import org.apache.spark.sql.execution.window.WindowFunctionFrame;
import scala.Function1;
import scala.Function2;
import scala.Tuple2;
import scala.collection.Iterator;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;
import scala.collection.mutable.Buffer;
import scala.reflect.ClassTag$;
import ullspark.sql.Settings;

/**
 * Spark's window operator, with a {@link RollingFrame} for each frame of our calls. Spark still
 * sorts, holds and spills the rows, and evaluates every other window function.
 */
public final class RollingWindow extends WindowExec {
  private static final long serialVersionUID = 1;

  private final long budget = Settings.memoryBytes();

  public RollingWindow(
      Seq<NamedExpression> results, Seq<Expression> keys, Seq<SortOrder> order, SparkPlan child) {
    super(results, keys, order, child);
  }

  @Override
  public WindowExec copy(
      Seq<NamedExpression> results, Seq<Expression> keys, Seq<SortOrder> order, SparkPlan child) {
    return new RollingWindow(results, keys, order, child);
  }

  /** Only for javac: see build_jar.py. */
  @Override
  public SparkPlan withNewChildrenInternal(IndexedSeq<SparkPlan> children) {
    return withNewChildInternal(children.head());
  }

  /** The frames of the other functions, and then ours. On Spark 3.5 this overrides Spark's list. */
  public Seq<Tuple2<Buffer<Expression>, Function1<InternalRow, WindowFunctionFrame>>>
      windowFrameExpressionFactoryPairs() {
    List<Expression> calls = new ArrayList<>();
    list(windowExpression()).forEach(result -> findCalls((Expression) result, calls));
    List<Expression> ours = new ArrayList<>();
    List<Expression> others = new ArrayList<>();
    IdentityHashMap<Expression, Expression> callsByWindow = new IdentityHashMap<>();
    for (Expression call : calls) {
      Expression window = FramePlan.unestimated(call);
      (FramePlan.takes(window) ? ours : others).add(window);
      callsByWindow.put(window, call);
    }
    List<Tuple2<Buffer<Expression>, Function1<InternalRow, WindowFunctionFrame>>> frames =
        SparkWindows.frames(this, others);
    List<Tuple2<Buffer<Expression>, Function1<InternalRow, WindowFunctionFrame>>> replaced =
        SparkWindows.frames(this, ours);
    HeldRows.Sharing sharing = new HeldRows.Sharing();
    int resultAt = others.size();
    for (Tuple2<Buffer<Expression>, Function1<InternalRow, WindowFunctionFrame>> stock : replaced) {
      // Spark puts the frame's results in the places of whatever this list holds.
      Buffer<Expression> computed = stock._1();
      Expression[] ofFrame = new Expression[computed.length()];
      for (int at = 0; at < ofFrame.length; at++) {
        ofFrame[at] = callsByWindow.get(computed.apply(at));
        computed.update(at, ofFrame[at]);
      }
      FramePlan plan =
          new FramePlan(this, ofFrame, stock._2(), resultAt, budget / replaced.size(), sharing);
      frames.add(new Tuple2<>(computed, plan));
      resultAt += ofFrame.length;
    }
    return seq(frames);
  }

  /** Adds the window expressions, and in the place of one of ours its estimate if it has one. */
  private static void findCalls(Expression expression, List<Expression> calls) {
    if (expression instanceof WindowExpression
        || FramePlan.takes(FramePlan.unestimated(expression))) {
      calls.add(expression);
    } else {
      list(expression.children()).forEach(child -> findCalls(child, calls));
    }
  }

  @Override
  public RDD<InternalRow> doExecute() {
    if (!SparkWindows.hasEvaluators()) {
      return super.doExecute();
    }
    metrics();
    return child()
        .execute()
        .mapPartitionsWithIndex(
            (Function2<Object, Iterator<InternalRow>, Iterator<InternalRow>> & Serializable)
                (partition, rows) -> evaluate((Integer) partition, rows),
            false,
            ClassTag$.MODULE$.apply(InternalRow.class));
  }

  private Iterator<InternalRow> evaluate(int partition, Iterator<InternalRow> rows) {
    return SparkWindows.evaluators(this, windowFrameExpressionFactoryPairs())
        .createEvaluator()
        .eval(partition, seq(Collections.singletonList(rows)));
  }

  @Override
  public String nodeName() {
    return "UllWindow";
  }

  /** Spark keeps the old node wherever the new one equals it. */
  @Override
  public boolean canEqual(Object other) {
    return other instanceof RollingWindow;
  }

  @Override
  public boolean equals(Object other) {
    return canEqual(other) && super.equals(other);
  }
}
