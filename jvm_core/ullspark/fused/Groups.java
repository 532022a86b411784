package ullspark.fused;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import ullspark.sketch.SketchArray;

/** Everything that is gathered between two flushes. */
final class Groups {
  final KeyTable keys = new KeyTable();
  final NumberKeys numberKeys = new NumberKeys();
  final SketchArray[] sketches;

  int count;

  /** Each group's state for the other aggregates, if there are any. */
  InternalRow[] buffers = new InternalRow[0];

  private final OtherAggregates others;

  Groups(SketchColumn[] columns, OtherAggregates others, long denseAllowance) {
    this.others = others;
    sketches = new SketchArray[columns.length];
    Arrays.setAll(
        sketches, at -> new SketchArray(columns[at].options, denseAllowance / columns.length));
  }

  long size() {
    long size =
        keys.size() + numberKeys.size() + (others == null ? 0 : count * others.bufferBytes());
    for (SketchArray column : sketches) {
      size += column.size();
    }
    return size;
  }

  void add() {
    for (SketchArray column : sketches) {
      column.addGroup();
    }
    if (others != null) {
      if (count == buffers.length) {
        buffers = Arrays.copyOf(buffers, 2 * count + 1);
      }
      buffers[count] = others.newBuffer();
    }
    count++;
  }
}
