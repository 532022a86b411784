package ullspark.fused;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.Sketch;
import ullspark.sketch.SketchArray;

/** Everything that is gathered between two flushes. */
final class Groups {
  /** An UnsafeRow, the header of its array, and the reference to it. */
  private static final int ROW_BYTES = 64;

  final KeyTable keys = new KeyTable();
  final SketchArray sketches;

  int count;

  private UnsafeRow[] buffers = new UnsafeRow[1];
  private long bufferBytes;

  Groups(Sketch[] templates, long denseAllowance) {
    sketches = new SketchArray(templates, denseAllowance);
  }

  long size() {
    return keys.size() + sketches.size() + bufferBytes;
  }

  /** The group's state for the built-in aggregates, or null if there are none. */
  UnsafeRow buffer(int group) {
    return bufferBytes == 0 ? null : buffers[group];
  }

  void add(UnsafeRow initialBuffer) {
    sketches.addGroup();
    if (initialBuffer.numFields() > 0) {
      if (count == buffers.length) {
        buffers = Arrays.copyOf(buffers, 2 * count);
      }
      buffers[count] = initialBuffer.copy();
      bufferBytes += ROW_BYTES + initialBuffer.getSizeInBytes();
    }
    count++;
  }
}
