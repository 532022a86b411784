package ullspark.sql;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.catalog.functions.ScalarFunction;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;

/** A call of a function of a single row. It keeps what need not be made again for each row. */
final class Scalar extends Bound implements ScalarFunction<Object> {
  /** Computes one row's result, in Spark's internal form. */
  interface Formula {
    Object apply(Scalar call, InternalRow arguments);
  }

  private static final long serialVersionUID = 1;

  private transient ValueHasher elementHasher;

  Scalar(SqlFunction function, DataType[] inputTypes) {
    super(function, inputTypes);
  }

  @Override
  public boolean isResultNullable() {
    return function.result().nullable;
  }

  @Override
  public Object produceResult(InternalRow row) {
    return function.formula().apply(this, row);
  }

  /** For the elements of the first argument. */
  ValueHasher elementHasher() {
    if (elementHasher == null) {
      elementHasher = ValueHasher.of(((ArrayType) inputTypes()[0]).elementType());
    }
    return elementHasher;
  }
}
