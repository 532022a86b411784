package ullspark.sql;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;
import ullspark.sketch.StoredSketch;

/** The formulas of the functions that make, merge or read a row's sketches. */
final class SketchScalars {
  private SketchScalars() {}

  static byte[] sketch(Scalar call, InternalRow row) {
    Options options = call.options(row);
    if (row.isNullAt(0)) {
      return null;
    }
    ArrayData array = row.getArray(0);
    ValueHasher hasher = call.elementHasher();
    Sketch sketch = new Sketch();
    for (int i = 0; i < array.numElements(); i++) {
      if (!array.isNullAt(i)) {
        sketch.addHash(hasher.hash(array, i), options);
      }
    }
    return sketch.toBytes();
  }

  static byte[] union(Scalar call, InternalRow row) {
    return unionOfFirst(row.numFields(), call, row, call.options(row));
  }

  static byte[] downsize(Scalar call, InternalRow row) {
    return unionOfFirst(1, call, row, call.options(row));
  }

  static byte[] toDense(Scalar call, InternalRow row) {
    Options asked = call.options(row);
    return unionOfFirst(1, call, row, new Options(asked.p, asked.estimator, /* compact= */ false));
  }

  static long estimate(Scalar call, InternalRow row) {
    Options options = call.options(row);
    return row.isNullAt(0) ? 0 : options.estimator.countStored(row.getBinary(0));
  }

  static Integer precision(Scalar call, InternalRow row) {
    return row.isNullAt(0) ? null : (Integer) StoredSketch.validate(row.getBinary(0));
  }

  static Boolean isValid(Scalar call, InternalRow row) {
    if (row.isNullAt(0)) {
      return null;
    }
    try {
      StoredSketch.validate(row.getBinary(0));
      return true;
    } catch (IllegalArgumentException damaged) {
      return false;
    }
  }

  private static byte[] unionOfFirst(int fields, Scalar call, InternalRow row, Options options) {
    Sketch union = new Sketch(options);
    for (int at = 0; at < fields; at++) {
      call.addStored(union, row, at, options.p);
    }
    return union.toBytes();
  }
}
