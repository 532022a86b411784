package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayDeque;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.Sketch;
import ullspark.sketch.StateFormat;

/** Turns flushed groups into results, or the very rows that Spark's partial aggregate would emit. */
final class OutputRows {
  private final ArrayDeque<Groups> flushed = new ArrayDeque<>();
  private final FusedExec plan;
  private final OtherAggregates others;
  private final UnsafeRow key;
  private final InternalRow ours;
  private final JoinedRow keyAndOurs;
  private final JoinedRow whole = new JoinedRow();
  private UnsafeProjection toState;
  private UnsafeProjection toResults;
  private int position;

  OutputRows(FusedExec plan, OtherAggregates others) {
    this.plan = plan;
    this.others = others;
    key = new UnsafeRow(plan.keys.size());
    ours = new GenericInternalRow(plan.columns.size());
    keyAndOurs = new JoinedRow(key, ours);
  }

  void add(Groups groups) {
    if (groups.count > 0) {
      flushed.add(groups);
    }
  }

  boolean hasNext() {
    return !flushed.isEmpty();
  }

  UnsafeRow next(boolean results) {
    Groups groups = flushed.element();
    if (key.numFields() > 0) {
      groups.keys.next(key);
    }
    for (int column = 0; column < groups.sketches.length; column++) {
      Sketch sketch = groups.sketches[column].take(position);
      ours.update(
          column,
          results
              ? plan.columns.get(column).function.produceResult(sketch)
              : StateFormat.serialise(sketch));
    }
    whole.apply(keyAndOurs, others == null ? null : others.output(groups.buffers[position], results));
    if (others != null) {
      groups.buffers[position] = null;
    }
    UnsafeRow row = projection(results).apply(whole);
    if (++position == groups.count) {
      flushed.remove();
      position = 0;
      key.pointTo(new byte[0], 0); // lets go of the keys
    }
    return row;
  }

  /** The fields are at hand as keys, then our calls, then the others. Results keep that order. */
  private UnsafeProjection projection(boolean results) {
    if (results && toResults == null) {
      toResults = UnsafeProjection.create(seq(list(plan.output())), plan.output());
    } else if (!results && toState == null) {
      List<Attribute> state = list(plan.stateColumns());
      List<Attribute> gathered = plan.places.stream().map(state::get).collect(Collectors.toList());
      toState = UnsafeProjection.create(seq(state), seq(gathered));
    }
    return results ? toResults : toState;
  }
}
