package ullspark.fused;

import static ullspark.fused.Scala.seq;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.StateFormat;

/** Turns flushed groups into the very rows that Spark's partial aggregate would emit. */
final class OutputRows {
  private final ArrayDeque<Groups> flushed = new ArrayDeque<>();
  private final UnsafeProjection toOutput;
  private final UnsafeRow key;
  private final InternalRow states;
  private final JoinedRow keyAndStates;
  private final JoinedRow whole = new JoinedRow();
  private int position;

  OutputRows(int keyCount, List<SketchColumn> columns, List<Attribute> output) {
    key = new UnsafeRow(keyCount);
    states = new GenericInternalRow(columns.size());
    keyAndStates = new JoinedRow(key, states);
    // The fields are at hand as keys, then states, then the built-ins' buffers.
    List<Attribute> gathered = new ArrayList<>(output.subList(0, keyCount));
    columns.forEach(column -> gathered.add(output.get(column.position)));
    List<Attribute> buffers = new ArrayList<>(output);
    buffers.removeAll(gathered);
    gathered.addAll(buffers);
    toOutput = UnsafeProjection.create(seq(new ArrayList<Expression>(output)), seq(gathered));
  }

  void add(Groups groups) {
    if (groups.count > 0) {
      flushed.add(groups);
    }
  }

  boolean hasNext() {
    return !flushed.isEmpty();
  }

  UnsafeRow next() {
    Groups groups = flushed.element();
    if (key.numFields() > 0) {
      groups.keys.next(key);
    }
    for (int column = 0; column < states.numFields(); column++) {
      int at = position * states.numFields() + column;
      states.update(column, SerialisedBytes.wrap(StateFormat.write(groups.sketches.take(at))));
    }
    UnsafeRow row = toOutput.apply(whole.apply(keyAndStates, groups.buffer(position)));
    if (++position == groups.count) {
      flushed.remove();
      position = 0;
      key.pointTo(new byte[0], 0); // lets go of the keys
    }
    return row;
  }
}
