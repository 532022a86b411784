package ullspark.sql;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.connector.catalog.functions.BoundFunction;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import ullspark.sketch.Estimator;
import ullspark.sketch.Options;
import ullspark.sketch.Registers;
import ullspark.sketch.Sketch;

/** A function with its argument types. Spark needs equality to see that two calls are the same. */
public abstract class Bound implements BoundFunction {
  private static final long serialVersionUID = 1;
  private static final UTF8String ML = UTF8String.fromString("ml");
  private static final UTF8String FGRA = UTF8String.fromString("fgra");

  final SqlFunction function;
  private final DataType[] inputTypes;

  Bound(SqlFunction function, DataType[] inputTypes) {
    this.function = function;
    this.inputTypes = inputTypes;
  }

  /** Reads and checks the options in a row of arguments. */
  Options options(InternalRow row) {
    boolean merges = inputTypes.length > 0 && function.parameters[0].takesSketches();
    int p = merges ? Registers.MAX_P : Registers.DEFAULT_P;
    Estimator estimator = Estimator.ML;
    boolean compact = merges;
    for (int at = 1; at < inputTypes.length; at++) {
      Parameter parameter = function.parameter(at, inputTypes);
      if (parameter == Parameter.P) {
        p = precision((Number) field(row, at));
      } else if (parameter == Parameter.ESTIMATOR) {
        estimator = estimator(field(row, at));
      } else if (parameter == Parameter.COMPACT) {
        if (row.isNullAt(at)) {
          throw new IllegalArgumentException("compact must be true or false, got NULL");
        }
        compact = row.getBoolean(at);
      }
    }
    return new Options(p, estimator, compact);
  }

  /** Merges the sketch, or the array of sketches, in one field. */
  void addStored(Sketch into, InternalRow row, int at, int cap) {
    if (row.isNullAt(at) || !(inputTypes[at] instanceof ArrayType)) {
      addUnlessNull(into, row, at, cap);
      return;
    }
    ArrayData array = row.getArray(at);
    for (int i = 0; i < array.numElements(); i++) {
      addUnlessNull(into, array, i, cap);
    }
  }

  private static void addUnlessNull(Sketch into, SpecializedGetters fields, int at, int cap) {
    if (!fields.isNullAt(at)) {
      into.addStored(fields.getBinary(at), cap);
    }
  }

  private Object field(InternalRow row, int at) {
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

  private static Estimator estimator(Object name) {
    if (!ML.equals(name) && !FGRA.equals(name)) {
      throw new IllegalArgumentException(
          "estimator must be one of 'ml', 'fgra', got '" + name + "'");
    }
    return ML.equals(name) ? Estimator.ML : Estimator.FGRA;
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
