package ullspark.sql;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import ullspark.sets.Bounds;
import ullspark.sets.HyperLogLog;
import ullspark.sets.IntersectionBounds;
import ullspark.sets.Overlap;
import ullspark.sets.SetSizes;
import ullspark.sets.SketchBounds;

/**
 * The formulas of the functions that the sets package answers. Math.round rounds their counts half
 * up, and stops at the largest long.
 */
final class Questions {
  private Questions() {}

  static InternalRow sketchBounds(Scalar call, InternalRow row) {
    return rounded(SketchBounds.of(binary(row, 0), call.confidence(row)));
  }

  static InternalRow overlap(Scalar call, InternalRow row) {
    Overlap found = Overlap.of(binary(row, 0), binary(row, 1));
    return struct(
        Math.round(found.intersection),
        Math.round(found.onlyLeft),
        Math.round(found.onlyRight),
        Math.round(found.union),
        found.jaccard);
  }

  static InternalRow intersectionBounds(Scalar call, InternalRow row) {
    return rounded(IntersectionBounds.of(binary(row, 0), binary(row, 1), call.confidence(row)));
  }

  static InternalRow setSize(Scalar call, InternalRow row) {
    NamedSketches named = call.namedSketches(row);
    return rounded(SetSizes.setSize(named.expression, named.read(row, 1), call.confidence(row)));
  }

  static InternalRow atLeast(Scalar call, InternalRow row) {
    return rounded(SetSizes.atLeast(sketches(row), call.least(row), call.confidence(row)));
  }

  static ArrayData frequencies(Scalar call, InternalRow row) {
    Bounds[] found = SetSizes.frequencies(sketches(row), call.confidence(row));
    return new GenericArrayData(Arrays.stream(found).map(Questions::rounded).toArray());
  }

  static byte[] toHll(Scalar call, InternalRow row) {
    return HyperLogLog.fromSketch(binary(row, 0));
  }

  static long hllEstimate(Scalar call, InternalRow row) {
    return Math.round(HyperLogLog.estimate(binary(row, 0), call.hllEstimator(row)));
  }

  static byte[] binary(InternalRow row, int at) {
    return row.isNullAt(at) ? null : row.getBinary(at);
  }

  /** The first argument's elements. NULL has none. */
  private static byte[][] sketches(InternalRow row) {
    if (row.isNullAt(0)) {
      return new byte[0][];
    }
    ArrayData array = row.getArray(0);
    SetSizes.checkCount(array.numElements());
    byte[][] sketches = new byte[array.numElements()][];
    Arrays.setAll(sketches, i -> array.isNullAt(i) ? null : array.getBinary(i));
    return sketches;
  }

  private static InternalRow rounded(Bounds bounds) {
    return struct(Math.round(bounds.lower), Math.round(bounds.estimate), Math.round(bounds.upper));
  }

  private static InternalRow struct(Object... fields) {
    return new GenericInternalRow(fields);
  }
}
