package ullspark.sql;

import java.util.Scanner;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.connector.catalog.functions.ScalarFunction;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import ullspark.sketch.Estimator;
import ullspark.sketch.Registers;
import ullspark.sketch.Sketch;
import ullspark.sketch.StoredSketch;

/** Every function of a single row. */
final class SketchScalar extends Bound implements ScalarFunction<Object> {
  private static final long serialVersionUID = 1;

  private transient ValueHasher elementHasher;

  SketchScalar(SqlFunction function, DataType[] inputTypes) {
    super(function, inputTypes);
  }

  @Override
  public Object produceResult(InternalRow row) {
    switch (function) {
      case SKETCH:
        return sketch(
            row.isNullAt(0) ? null : row.getArray(0),
            Parameter.precision(row, 1, Registers.DEFAULT_P));
      case UNION:
        return union(row, row.numFields(), Registers.MAX_P);
      case DOWNSIZE:
        return union(row, 1, Parameter.precision(row, 1, Registers.MAX_P));
      case SKETCH_ESTIMATE:
        return estimate(row.isNullAt(0) ? null : row.getBinary(0), Parameter.estimator(row, 1));
      case PRECISION:
        return row.isNullAt(0) ? null : (Object) StoredSketch.validate(row.getBinary(0));
      case VERSION:
      case REGISTER:
        return UTF8String.fromString(version());
      default:
        throw new AssertionError(function);
    }
  }

  private static String version() {
    try (Scanner file =
        new Scanner(Bound.class.getResourceAsStream("/ullspark/version.txt"), "UTF-8")) {
      return file.next();
    }
  }

  private byte[] sketch(ArrayData array, int p) {
    if (elementHasher == null) {
      elementHasher = ValueHasher.of(((ArrayType) inputTypes()[0]).elementType());
    }
    Sketch sketch = new Sketch();
    for (int i = 0; array != null && i < array.numElements(); i++) {
      if (!array.isNullAt(i)) {
        sketch.addHash(elementHasher.hash(array, i), p);
      }
    }
    return sketch.toBytes();
  }

  private static byte[] union(InternalRow row, int count, int cap) {
    Sketch union = new Sketch();
    for (int i = 0; i < count; i++) {
      if (!row.isNullAt(i)) {
        union.addStored(row.getBinary(i), cap);
      }
    }
    return union.toBytes();
  }

  private static long estimate(byte[] stored, Estimator estimator) {
    return stored == null ? 0 : estimator.count(stored, StoredSketch.validate(stored));
  }
}
