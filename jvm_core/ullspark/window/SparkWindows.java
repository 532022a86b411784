package ullspark.window;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.PartitionEvaluatorFactory;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAlias;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.execution.ExternalAppendOnlyUnsafeRowArray;
import org.apache.spark.sql.execution.window.BoundOrdering;
import org.apache.spark.sql.execution.window.SlidingWindowFunctionFrame;
import org.apache.spark.sql.execution.window.UnboundedFollowingWindowFunctionFrame;
import org.apache.spark.sql.execution.window.WindowExec;
import org.apache.spark.sql.execution.window.WindowFunctionFrame;
import scala.Function1;
import scala.Option;
import scala.Tuple2;
import scala.collection.immutable.Seq;
import scala.collection.mutable.Buffer;

/**
 * The parts of Spark's window operator that are private, or differ between versions.
 *
 * <p>The operator works from a list of frames: for each, its window expressions and a function that
 * makes it. Spark 3.5 has that list in the plan's node, and Spark 4 in a factory of evaluators.
 */
public final class SparkWindows {
  private static final String FRAMES = "windowFrameExpressionFactoryPairs";

  /** The factory's last arguments. Before Spark 4.2, it takes only the first. */
  private static final String[] METRICS = {
    "spillSize", "numSegmentTreeFrames", "numSegmentTreeFallbackFrames"
  };

  /** Null on Spark 3.5. */
  private static final Constructor<?> FACTORY;

  private static final Method LIST_FRAMES;
  private static final Field LISTED_FRAMES;
  private static final Field SLIDING_START;
  private static final Field SLIDING_END;
  private static final Field SHRINKING_START;

  /** It returns an int, or from Spark 4.3 on a long. */
  private static final Method LENGTH;

  static {
    try {
      FACTORY = findFactory();
      Class<?> lister = FACTORY == null ? WindowExec.class : FACTORY.getDeclaringClass();
      LIST_FRAMES = lister.getMethod(FRAMES);
      LISTED_FRAMES = field(lister, FRAMES);
      SLIDING_START = field(SlidingWindowFunctionFrame.class, "lbound");
      SLIDING_END = field(SlidingWindowFunctionFrame.class, "ubound");
      SHRINKING_START = field(UnboundedFollowingWindowFunctionFrame.class, "lbound");
      LENGTH = ExternalAppendOnlyUnsafeRowArray.class.getMethod("length");
    } catch (ReflectiveOperationException missing) {
      throw unknownBuild(missing);
    }
  }

  private SparkWindows() {}

  /** The first call of this, or of any method here, throws if Spark lacks one of the parts. */
  public static boolean hasEvaluators() {
    return FACTORY != null;
  }

  /** Spark's frames for these window expressions, over the window's rows. */
  @SuppressWarnings("unchecked")
  static List<Tuple2<Buffer<Expression>, Function1<InternalRow, WindowFunctionFrame>>> frames(
      WindowExec window, List<Expression> calls) {
    // Spark wants named expressions, but looks only for the window expressions inside them.
    List<NamedExpression> expressions = new ArrayList<>();
    calls.forEach(call -> expressions.add(new UnresolvedAlias(call, Option.empty())));
    try {
      Object lister =
          hasEvaluators()
              ? newFactory(window, seq(expressions))
              : new WindowExec(
                  seq(expressions), window.partitionSpec(), window.orderSpec(), window.child());
      return list(
          (Seq<Tuple2<Buffer<Expression>, Function1<InternalRow, WindowFunctionFrame>>>)
              LIST_FRAMES.invoke(lister));
    } catch (ReflectiveOperationException failure) {
      throw unknownBuild(failure);
    }
  }

  /** Spark's own evaluators for the window, but with these frames. */
  @SuppressWarnings("unchecked")
  static PartitionEvaluatorFactory<InternalRow, InternalRow> evaluators(
      WindowExec window, Seq<?> frames) {
    try {
      Object factory = newFactory(window, window.windowExpression());
      // The field is lazy: unless it has been read, its first reader would overwrite ours.
      LIST_FRAMES.invoke(factory);
      LISTED_FRAMES.set(factory, frames);
      return (PartitionEvaluatorFactory<InternalRow, InternalRow>) factory;
    } catch (ReflectiveOperationException failure) {
      throw unknownBuild(failure);
    }
  }

  static BoundOrdering startOf(WindowFunctionFrame frame) {
    return bound(
        frame, frame instanceof SlidingWindowFunctionFrame ? SLIDING_START : SHRINKING_START);
  }

  /** Null if the frame runs to the partition's end. */
  static BoundOrdering endOf(WindowFunctionFrame frame) {
    return frame instanceof SlidingWindowFunctionFrame ? bound(frame, SLIDING_END) : null;
  }

  static int rowCount(ExternalAppendOnlyUnsafeRowArray rows) {
    try {
      return Math.toIntExact(((Number) LENGTH.invoke(rows)).longValue());
    } catch (ReflectiveOperationException failure) {
      throw unknownBuild(failure);
    }
  }

  private static BoundOrdering bound(WindowFunctionFrame frame, Field field) {
    try {
      return (BoundOrdering) field.get(frame);
    } catch (IllegalAccessException failure) {
      throw unknownBuild(failure);
    }
  }

  private static Object newFactory(WindowExec window, Seq<NamedExpression> expressions)
      throws ReflectiveOperationException {
    List<Object> arguments =
        new ArrayList<>(
            Arrays.asList(
                expressions, window.partitionSpec(), window.orderSpec(), window.child().output()));
    for (int at = 0; arguments.size() < FACTORY.getParameterCount(); at++) {
      arguments.add(window.longMetric(METRICS[at]));
    }
    return FACTORY.newInstance(arguments.toArray());
  }

  private static Constructor<?> findFactory() {
    String name = "org.apache.spark.sql.execution.window.WindowEvaluatorFactory";
    try {
      return Class.forName(name, false, WindowExec.class.getClassLoader()).getConstructors()[0];
    } catch (ClassNotFoundException beforeSpark4) {
      return null;
    }
  }

  private static Field field(Class<?> owner, String name) throws NoSuchFieldException {
    Field field = owner.getDeclaredField(name);
    field.setAccessible(true);
    return field;
  }

  private static RuntimeException unknownBuild(ReflectiveOperationException failure) {
    // What Spark itself threw, such as its refusal of a frame, stays as it is.
    if (failure.getCause() instanceof RuntimeException) {
      return (RuntimeException) failure.getCause();
    }
    throw new LinkageError("Spark's window operator is not as expected: " + failure, failure);
  }
}
