package ullspark;

import java.util.function.Supplier;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.catalog.functions.BoundFunction;
import org.apache.spark.sql.connector.catalog.functions.ScalarFunction;
import org.apache.spark.sql.connector.catalog.functions.UnboundFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** A catalog function that acts on the session. Binding is the one moment when it runs there. */
final class SessionCommand implements UnboundFunction, ScalarFunction<UTF8String> {
  private static final long serialVersionUID = 1;

  private final String name;
  private final transient Supplier<String> action;
  private String result;

  SessionCommand(String name, Supplier<String> action) {
    this.name = name;
    this.action = action;
  }

  @Override
  public BoundFunction bind(StructType arguments) {
    if (arguments.size() > 0) {
      throw new UnsupportedOperationException("it takes no arguments");
    }
    result = action.get();
    return this;
  }

  @Override
  public String name() {
    return "ull_" + name;
  }

  @Override
  public String description() {
    return "ull." + name + "() - Adds ull-spark's functions to this session.";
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
    return UTF8String.fromString(result);
  }
}
