package ullspark.fused;

import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.MutableProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.DataType;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;
import ullspark.sql.Scala;

/** Feeds the aggregator from an iterator, where Spark generates no loop for the stage. */
class RowLoop extends AbstractIterator<InternalRow> {
  final FusedExec plan;
  final Aggregator aggregator;
  final Iterator<InternalRow> input;

  private final int partition;
  private final UnsafeProjection toKey;
  private final MutableProjection toValues;
  private final UnsafeProjection toOtherInputs;
  private final DataType[] valueTypes;
  private boolean finished;

  RowLoop(FusedExec plan, int partition, Iterator<InternalRow> input) {
    this.plan = plan;
    this.partition = partition;
    this.input = input;
    aggregator = plan.newAggregator(partition, false);
    valueTypes = plan.values().stream().map(Expression::dataType).toArray(DataType[]::new);
    toValues = MutableProjection.create(Scala.seq(plan.values()), plan.child().output());
    toValues.initialize(partition);
    toKey = plan.keys.isEmpty() ? null : projection(plan.keyValues());
    toOtherInputs = plan.others.calls.isEmpty() ? null : projection(plan.otherInputs());
  }

  @Override
  public boolean hasNext() {
    while (!aggregator.hasNext() && !finished) {
      finished = !advance();
    }
    return aggregator.hasNext();
  }

  @Override
  public InternalRow next() {
    hasNext();
    return aggregator.next(plan.merges());
  }

  /** Works towards the next output, and returns whether there is more work. */
  boolean advance() {
    if (!input.hasNext()) {
      aggregator.finish();
      return false;
    }
    add(input.next());
    aggregator.endRow();
    return true;
  }

  final void add(InternalRow row) {
    int group = toKey == null ? 0 : aggregator.group(toKey.apply(row));
    InternalRow values = toValues.apply(row);
    for (int column = 0; column < valueTypes.length; column++) {
      if (!values.isNullAt(column)) {
        aggregator.addValue(group, column, values.get(column, valueTypes[column]));
      }
    }
    if (toOtherInputs != null) {
      aggregator.addToOthers(group, toOtherInputs.apply(row));
    }
  }

  final UnsafeProjection projection(List<Expression> fields) {
    UnsafeProjection projection = UnsafeProjection.create(Scala.seq(fields), plan.child().output());
    projection.initialize(partition);
    return projection;
  }
}
