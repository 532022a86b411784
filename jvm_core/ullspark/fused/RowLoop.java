package ullspark.fused;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.DataType;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/** Feeds the aggregator from an iterator, where Spark generates no loop for the stage. */
final class RowLoop extends AbstractIterator<InternalRow> {
  private final PartialAggregator aggregator;
  private final Iterator<InternalRow> input;
  private final UnsafeProjection toKey;
  private final UnsafeProjection toValues;
  private final UnsafeProjection toBuiltInInputs;
  private final DataType[] valueTypes;
  private boolean finished;

  RowLoop(FusedAggregateExec plan, int partition, Iterator<InternalRow> input) {
    this.input = input;
    aggregator = plan.newAggregator(partition, false);
    List<Expression> values = plan.values();
    valueTypes = values.stream().map(Expression::dataType).toArray(DataType[]::new);
    toValues = projection(values, plan, partition);
    toKey = plan.keys().isEmpty() ? null : projection(plan.keys(), plan, partition);
    toBuiltInInputs =
        plan.builtIns().isEmpty()
            ? null
            : projection(new ArrayList<>(BuiltIns.inputs(plan.builtIns())), plan, partition);
  }

  @Override
  public boolean hasNext() {
    while (!aggregator.hasNext() && !finished) {
      if (input.hasNext()) {
        add(input.next());
      } else {
        aggregator.finish();
        finished = true;
      }
    }
    return aggregator.hasNext();
  }

  @Override
  public InternalRow next() {
    hasNext();
    return aggregator.next();
  }

  private void add(InternalRow row) {
    int group = toKey == null ? 0 : aggregator.group(toKey.apply(row));
    InternalRow values = toValues.apply(row);
    for (int column = 0; column < valueTypes.length; column++) {
      if (!values.isNullAt(column)) {
        aggregator.addValue(group, column, values.get(column, valueTypes[column]));
      }
    }
    if (toBuiltInInputs != null) {
      aggregator.addToBuiltIns(group, toBuiltInInputs.apply(row));
    }
    aggregator.endRow();
  }

  private static UnsafeProjection projection(
      List<Expression> fields, FusedAggregateExec plan, int partition) {
    UnsafeProjection projection = UnsafeProjection.create(Scala.seq(fields), plan.child().output());
    projection.initialize(partition);
    return projection;
  }
}
