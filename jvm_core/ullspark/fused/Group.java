package ullspark.fused;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.Sketch;

/** One key's state on its way out, to the next operator or to disk. */
final class Group {
  final UnsafeRow key;
  final Sketch[] sketches;

  /** The other aggregates' state. Null if there are none, or if it stays in memory. */
  InternalRow buffer;

  Group(UnsafeRow key, int sketchCount) {
    this.key = key;
    sketches = new Sketch[sketchCount];
  }
}
