package ullspark;

import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.catalog.functions.BoundFunction;
import org.apache.spark.sql.connector.catalog.functions.ScalarFunction;
import org.apache.spark.sql.connector.catalog.functions.UnboundFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import ullspark.sql.JarVersion;

/** {@code ull.register()}. Binding is the one moment when a function runs in its session. */
final class RegisterFunction implements UnboundFunction, ScalarFunction<UTF8String> {
  private static final long serialVersionUID = 1;

  @Override
  public BoundFunction bind(StructType arguments) {
    if (arguments.size() > 0) {
      throw new UnsupportedOperationException("it takes no arguments");
    }
    Installer.INSTANCE.attach(SparkSession.active(), true);
    return this;
  }

  @Override
  public String name() {
    return "ull_register";
  }

  @Override
  public String description() {
    return "ull.register() - Adds ull-spark's functions to this session.";
  }

  @Override
  public DataType[] inputTypes() {
    return new DataType[0];
  }

  @Override
  public DataType resultType() {
    return DataTypes.StringType;
  }

  @Override
  public UTF8String produceResult(InternalRow row) {
    return UTF8String.fromString(JarVersion.HERE);
  }
}
