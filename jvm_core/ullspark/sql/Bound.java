package ullspark.sql;

import java.util.Arrays;
import org.apache.spark.sql.connector.catalog.functions.BoundFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/** A function with its argument types. Spark needs equality to see that two calls are the same. */
public abstract class Bound implements BoundFunction {
  private static final long serialVersionUID = 1;

  final SqlFunction function;
  private final DataType[] inputTypes;

  Bound(SqlFunction function, DataType[] inputTypes) {
    this.function = function;
    this.inputTypes = inputTypes;
  }

  @Override
  public String name() {
    return "ull_" + function.sqlName();
  }

  @Override
  public String canonicalName() {
    return "ull." + function.sqlName();
  }

  @Override
  public DataType[] inputTypes() {
    return inputTypes;
  }

  @Override
  public DataType resultType() {
    return function.resultType();
  }

  @Override
  public boolean isResultNullable() {
    return !resultType().equals(DataTypes.LongType);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Bound
        && function == ((Bound) other).function
        && Arrays.equals(inputTypes, ((Bound) other).inputTypes);
  }

  @Override
  public int hashCode() {
    return canonicalName().hashCode();
  }

  @Override
  public String toString() {
    return canonicalName();
  }
}
