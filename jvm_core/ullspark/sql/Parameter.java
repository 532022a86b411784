package ullspark.sql;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import ullspark.sketch.Estimator;
import ullspark.sketch.Registers;

/** The kinds of argument: their types are checked at analysis, and their values row by row. */
public enum Parameter {
  VALUE,
  HASH,
  ARRAY,
  SKETCH,
  P,
  ESTIMATOR;

  private static final DataType NO_ARRAY = DataTypes.createArrayType(DataTypes.NullType);
  private static final UTF8String ML = UTF8String.fromString("ml");
  private static final UTF8String FGRA = UTF8String.fromString("fgra");

  /** Returns the type for Spark to cast the argument to, or throws. */
  DataType accept(DataType given) {
    switch (this) {
      case VALUE:
        ValueHasher.of(given);
        return given;
      case ARRAY:
        DataType array =
            given instanceof ArrayType
                ? given
                : expect(given, NO_ARRAY, "expected an array", "use ull_sketch_agg for a column");
        ValueHasher.of(((ArrayType) array).elementType(), array, 0);
        return array;
      case HASH:
        return expect(given, DataTypes.LongType, "hashes must be bigint", "cast them");
      case SKETCH:
        return expect(
            given, DataTypes.BinaryType, "sketches must be binary", "sketch the values first");
      case P:
        return Arrays.asList("tinyint", "smallint", "int").contains(given.catalogString())
            ? DataTypes.LongType
            : expect(given, DataTypes.LongType, "p must be an integer", "try 12");
      default:
        return expect(given, DataTypes.StringType, "estimator must be a string", "try 'ml'");
    }
  }

  private static DataType expect(DataType given, DataType wanted, String rule, String remedy) {
    String name = given.catalogString();
    if (!name.equals(wanted.catalogString()) && !name.equals("void")) {
      throw new UnsupportedOperationException(rule + ", got " + name + "; " + remedy);
    }
    return wanted;
  }

  static int precision(InternalRow row, int at, int unlessGiven) {
    if (at >= row.numFields()) {
      return unlessGiven;
    }
    if (row.isNullAt(at)
        || row.getLong(at) < Registers.MIN_P
        || row.getLong(at) > Registers.MAX_P) {
      throw new IllegalArgumentException(
          "p must be between 3 and 21, got "
              + (row.isNullAt(at) ? "NULL" : row.getLong(at))
              + " (p=14 gives about 0.6% error in 16 KiB)");
    }
    return (int) row.getLong(at);
  }

  static Estimator estimator(InternalRow row, int at) {
    UTF8String name = at >= row.numFields() ? ML : row.isNullAt(at) ? null : row.getUTF8String(at);
    if (!ML.equals(name) && !FGRA.equals(name)) {
      throw new IllegalArgumentException(
          "estimator must be one of 'ml', 'fgra', got '" + name + "'");
    }
    return ML.equals(name) ? Estimator.ML : Estimator.FGRA;
  }
}
