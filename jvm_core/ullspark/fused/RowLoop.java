package ullspark.fused;

import java.util.List;
import java.util.Properties;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.internal.SQLConf;
import scala.collection.Iterator;
import scala.collection.JavaConverters;
import ullspark.sql.Scala;

/** Feeds the aggregator from an iterator, where Spark generates no loop for the stage. */
final class RowLoop {
  private RowLoop() {}

  @SuppressWarnings("deprecation") // Scala 2.12 has no other converters
  static Iterator<InternalRow> run(FusedStep plan, int partition, Iterator<InternalRow> input) {
    Calls calls = new Calls(plan);
    Aggregator aggregator = new Aggregator(plan, calls, partition);
    UnsafeProjection toKey = projection(calls.keys, partition);
    UnsafeProjection toValues = projection(calls.values, partition);
    UnsafeProjection toOtherInputs = projection(calls.otherInputs, partition);
    while (input.hasNext()) {
      InternalRow row = input.next();
      InternalRow values = toValues.apply(row);
      for (int at = 0; at < calls.values.size(); at++) {
        if (!values.isNullAt(at)) {
          aggregator.apply(at).accept(values.get(at, calls.values.get(at).dataType()));
        }
      }
      aggregator.accept(
          calls.keys.isEmpty() ? null : toKey.apply(row),
          calls.otherInputs.isEmpty() ? null : toOtherInputs.apply(row));
    }
    return JavaConverters.asScalaIterator(aggregator.iterator());
  }

  private static UnsafeProjection projection(List<Expression> bound, int partition) {
    UnsafeProjection projection =
        SQLConf.withExistingConf(
            keepingShortCircuits(), () -> UnsafeProjection.create(Scala.seq(bound)));
    projection.initialize(partition);
    return projection;
  }

  /**
   * The task's settings, but for one. By default, a part that two calls share runs even where the
   * AND before it is false, and may fail there.
   */
  private static SQLConf keepingShortCircuits() {
    Properties ofTask = TaskContext.get().getLocalProperties();
    SQLConf copy = new SQLConf();
    for (String name : ofTask.stringPropertyNames()) {
      copy.settings().put(name, ofTask.getProperty(name));
    }
    copy.settings().put("spark.sql.subexpressionElimination.skipForShortcutExpr", "true");
    return copy;
  }
}
