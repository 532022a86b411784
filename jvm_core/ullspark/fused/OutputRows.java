package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XxHash64;
import ullspark.sketch.Sketch;
import ullspark.sketch.StateFormat;

/** Turns flushed groups into results, or the very rows that Spark's partial aggregate emits. */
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
  private UnsafeProjection toFirstKeyHash;
  private int[] places;
  private long[] order;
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
    if (position == 0) {
      places = groups.keys.places();
      order = results && isWorthOrdering() ? byFirstKey(groups) : null;
    }
    int group = order == null ? position : (int) order[position];
    if (key.numFields() > 0) {
      groups.keys.point(key, places[group]);
    }
    for (int column = 0; column < groups.sketches.length; column++) {
      Sketch sketch = groups.sketches[column].take(group);
      ours.update(
          column,
          results
              ? plan.columns.get(column).result(sketch)
              : StateFormat.serialise(sketch));
    }
    whole.apply(keyAndOurs, others == null ? null : others.output(groups.buffers[group], results));
    if (others != null) {
      groups.buffers[group] = null;
    }
    UnsafeRow row = projection(results).apply(whole);
    if (++position == groups.count) {
      flushed.remove();
      position = 0;
      key.pointTo(new byte[0], 0); // lets go of the keys
    }
    return row;
  }

  /** Stored with equal first keys side by side, sketches take less room and merge sooner. */
  private boolean isWorthOrdering() {
    return key.numFields() > 1
        && plan.columns.stream().anyMatch(c -> c.givesBytes);
  }

  /** The groups' numbers, each under the hash of its first key. */
  private long[] byFirstKey(Groups groups) {
    if (toFirstKeyHash == null) {
      Expression first = new BoundReference(0, plan.keyValues().get(0).dataType(), true);
      Expression hash = new XxHash64(seq(Arrays.asList(first)), 0);
      toFirstKeyHash = UnsafeProjection.create(seq(Arrays.asList(hash)));
    }
    long[] numbers = new long[groups.count];
    for (int group = 0; group < numbers.length; group++) {
      groups.keys.point(key, places[group]);
      numbers[group] = toFirstKeyHash.apply(key).getLong(0) << 32 | group;
    }
    Arrays.sort(numbers);
    return numbers;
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
