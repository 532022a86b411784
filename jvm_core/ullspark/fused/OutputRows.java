package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.ToIntFunction;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XxHash64;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.types.DataTypes;
import ullspark.sketch.Sketch;
import ullspark.sql.UllAggregate;

/** Turns a group into the very row that Spark's own step would emit. */
final class OutputRows {
  private final Calls calls;
  private final OtherAggregates others;
  private final InternalRow ours;
  private final JoinedRow keyAndOurs = new JoinedRow();
  private final JoinedRow whole = new JoinedRow();
  private final UnsafeProjection projection;
  private final SQLMetric rowCount;

  OutputRows(FusedStep plan, Calls calls, OtherAggregates others, int partition) {
    this.calls = calls;
    this.others = others;
    rowCount = plan.longMetric(FusedStep.OUTPUT_ROWS);
    ours = new GenericInternalRow(calls.ours.size());
    // The fields are at hand as keys, then our calls, then the others.
    List<Attribute> fields = new ArrayList<>();
    List<Attribute> otherFields = new ArrayList<>();
    list(plan.groupingExpressions()).forEach(key -> fields.add(key.toAttribute()));
    // By position, since a call's own names change whenever Spark copies it.
    Iterator<Attribute> names =
        calls.finishes
            ? list(plan.aggregateAttributes()).iterator()
            : list(plan.output()).listIterator(calls.keys.size());
    for (AggregateExpression call : list(plan.aggregateExpressions())) {
      if (Calls.isOurs(call)) {
        fields.add(names.next());
      } else {
        for (int left = calls.finishes ? 1 : Calls.stateOf(call).size(); left > 0; left--) {
          otherFields.add(names.next());
        }
      }
    }
    fields.addAll(otherFields);
    List<Expression> results = new ArrayList<>();
    list(plan.resultExpressions()).forEach(each -> results.add((Expression) each));
    projection = UnsafeProjection.create(seq(results), seq(fields));
    projection.initialize(partition);
  }

  /** Stored with equal first keys side by side, sketches take less room and merge sooner. */
  ToIntFunction<UnsafeRow> rank() {
    boolean counts = calls.ours.stream().allMatch(call -> call.dataType() == DataTypes.LongType);
    if (calls.keys.size() < 2 || !calls.finishes || counts) {
      return key -> 0;
    }
    Expression first = new BoundReference(0, calls.keys.get(0).dataType(), true);
    Expression hash = new XxHash64(seq(Arrays.asList(first)), 0);
    return key -> ((Long) hash.eval(key)).intValue();
  }

  UnsafeRow of(Group group) {
    rowCount.add(1);
    for (int at = 0; at < group.sketches.length; at++) {
      Sketch sketch = group.sketches[at];
      UllAggregate call = calls.ours.get(at);
      ours.update(at, calls.finishes ? call.eval(sketch) : call.serialize(sketch));
    }
    InternalRow theirs =
        others != null && calls.finishes ? others.results(group.buffer) : group.buffer;
    return projection.apply(whole.apply(keyAndOurs.apply(group.key, ours), theirs));
  }
}
