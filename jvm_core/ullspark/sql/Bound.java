package ullspark.sql;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.connector.catalog.functions.BoundFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import ullspark.sketch.Estimator;
import ullspark.sketch.Options;
import ullspark.sketch.Registers;
import ullspark.sketch.Sketch;

/** A function with its argument types. Spark needs equality to see that two calls are the same. */
public abstract class Bound implements BoundFunction {
  private static final long serialVersionUID = 1;

  final SqlFunction function;
  private final DataType[] inputTypes;

  Bound(SqlFunction function, DataType[] inputTypes) {
    this.function = function;
    this.inputTypes = inputTypes;
  }

  /** Reads and checks the options in a row of arguments. */
  Options options(InternalRow row) {
    boolean merges = inputTypes.length > 0 && parameter(0).takesSketches();
    int p = merges ? Registers.MAX_P : Registers.DEFAULT_P;
    Estimator estimator = Estimator.ML;
    boolean compact = merges;
    for (int at = 1; at < inputTypes.length; at++) {
      Parameter parameter = parameter(at);
      if (parameter == Parameter.P || parameter == Parameter.CAP) {
        p = precision((Number) field(row, at));
      } else if (parameter == Parameter.ESTIMATOR) {
        estimator = estimator(String.valueOf(field(row, at)));
      } else if (parameter == Parameter.COMPACT) {
        if (row.isNullAt(at)) {
          throw new IllegalArgumentException("compact must be true or false, got NULL");
        }
        compact = row.getBoolean(at);
      }
    }
    return new Options(p, estimator, compact);
  }

  /** What the argument at this place stands for. */
  Parameter parameter(int at) {
    return function.signature().parameter(at, inputTypes);
  }

  /** Merges the sketch, or the array of sketches, in one field. */
  void addStored(Sketch into, InternalRow row, int at, int cap) {
    Object given = field(row, at);
    Object[] sketches =
        given instanceof ArrayData
            ? ((ArrayData) given).toObjectArray(DataTypes.BinaryType)
            : new Object[] {given};
    for (Object sketch : sketches) {
      if (sketch != null) {
        into.addStored((byte[]) sketch, cap);
      }
    }
  }

  Object field(InternalRow row, int at) {
    return row.isNullAt(at) ? null : row.get(at, inputTypes[at]);
  }

  private int precision(Number p) {
    if (p == null || p.longValue() < Registers.MIN_P || p.longValue() > Registers.MAX_P) {
      throw new IllegalArgumentException(
          "p must be between 3 and 21, got "
              + (p == null ? "NULL" : p)
              + " (p=14 gives about 0.6% error in 16 KiB)"
              + function.pairsAdvice());
    }
    return p.intValue();
  }

  private static Estimator estimator(String name) {
    if (!name.equals("ml") && !name.equals("fgra")) {
      throw new IllegalArgumentException(
          "estimator must be one of 'ml', 'fgra', got '" + name + "'");
    }
    return name.equals("ml") ? Estimator.ML : Estimator.FGRA;
  }

  @Override
  public String name() {
    return function.fullName();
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
    return function.result().type;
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
