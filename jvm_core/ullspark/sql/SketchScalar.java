package ullspark.sql;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.connector.catalog.functions.ScalarFunction;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;
import ullspark.sketch.StoredSketch;

/** Every function of a single row. */
public final class SketchScalar extends Bound implements ScalarFunction<Object> {
  private static final long serialVersionUID = 1;

  private transient ValueHasher elementHasher;

  SketchScalar(SqlFunction function, DataType[] inputTypes) {
    super(function, inputTypes);
  }

  @Override
  public boolean isResultNullable() {
    return function != SqlFunction.SKETCH_ESTIMATE;
  }

  @Override
  public Object produceResult(InternalRow row) {
    Options options = options(row);
    switch (function) {
      case SKETCH:
        return row.isNullAt(0) ? null : sketch(row.getArray(0), options);
      case UNION:
        return union(row, row.numFields(), options);
      case DOWNSIZE:
        return union(row, 1, options);
      case TO_DENSE:
        return union(row, 1, new Options(options.p, options.estimator, false));
      case SKETCH_ESTIMATE:
        return row.isNullAt(0) ? 0 : options.estimator.countStored(row.getBinary(0));
      case PRECISION:
        return row.isNullAt(0) ? null : (Object) StoredSketch.validate(row.getBinary(0));
      default:
        return UTF8String.fromString(JarVersion.HERE);
    }
  }

  private byte[] sketch(ArrayData array, Options options) {
    if (elementHasher == null) {
      elementHasher = ValueHasher.of(((ArrayType) inputTypes()[0]).elementType());
    }
    Sketch sketch = new Sketch();
    for (int i = 0; i < array.numElements(); i++) {
      if (!array.isNullAt(i)) {
        sketch.addHash(elementHasher.hash(array, i), options);
      }
    }
    return sketch.toBytes();
  }

  private byte[] union(InternalRow row, int count, Options options) {
    Sketch union = new Sketch(options);
    for (int i = 0; i < count; i++) {
      addStored(union, row, i, options.p);
    }
    return union.toBytes();
  }
}
