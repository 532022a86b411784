package ullspark.sql;

import static ullspark.sql.Parameter.ARRAY;
import static ullspark.sql.Parameter.COMPACT;
import static ullspark.sql.Parameter.ESTIMATOR;
import static ullspark.sql.Parameter.HASH;
import static ullspark.sql.Parameter.P;
import static ullspark.sql.Parameter.ROW;
import static ullspark.sql.Parameter.SKETCHES;
import static ullspark.sql.Parameter.VALUE;

import java.util.Arrays;
import java.util.Locale;
import org.apache.spark.sql.connector.catalog.functions.BoundFunction;
import org.apache.spark.sql.connector.catalog.functions.UnboundFunction;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** The table of SQL functions: usage, number of required arguments, and parameters. */
public enum SqlFunction {
  COUNT(
      "(value[, p[, estimator]][, compact]) - Estimates the number of distinct values, skipping"
          + " NULL. p is 3 to 21; the default of 12 gives 1.2% error. estimator is 'ml' (default)"
          + " or 'fgra'. If compact is true, up to 2^p / 8 values are counted exactly.",
      1, VALUE, P, ESTIMATOR, COMPACT),
  COUNT_HASHED(
      "(hash[, p[, estimator]][, compact]) - Estimates the number of distinct 64-bit hashes.",
      1,
      HASH,
      P,
      ESTIMATOR,
      COMPACT),
  COUNT_ROWS("(row[, p[, estimator]][, compact])", 1, ROW, P, ESTIMATOR, COMPACT),
  SKETCH_AGG(
      "(value[, p][, compact]) - Sketches the values in 2^p bytes, or if compact is true, a small"
          + " set in 4 bytes a value. Without any value, it gives NULL.",
      1,
      VALUE,
      P,
      COMPACT),
  SKETCH_AGG_HASHED("(hash[, p][, compact]) - Sketches 64-bit hashes.", 1, HASH, P, COMPACT),
  SKETCH_AGG_ROWS("(row[, p][, compact])", 1, ROW, P, COMPACT),
  UNION_AGG(
      "(sketch[, p]) - Merges a group's sketches at their lowest precision, and at most p. A row"
          + " may hold an array of sketches.",
      1,
      SKETCHES,
      P),
  SKETCH("(array[, p][, compact]) - Sketches the elements of a row's array.", 1, ARRAY, P, COMPACT),
  UNION(
      "(sketch, sketch, ...) - Merges a row's sketches, skipping NULL. An array of sketches may"
          + " stand for one or all of them.",
      2,
      SKETCHES,
      SKETCHES),
  SKETCH_ESTIMATE(
      "(sketch[, estimator]) - Estimates a sketch's number of distinct values. NULL gives 0.",
      1,
      Parameter.SKETCH,
      ESTIMATOR),
  DOWNSIZE("(sketch, p) - Lowers a sketch's precision to at most p.", 2, Parameter.SKETCH, P),
  TO_DENSE("(sketch) - Returns a sketch of either form as its 2^p bytes.", 1, Parameter.SKETCH),
  PRECISION("(sketch) - Validates a sketch and returns its p.", 1, Parameter.SKETCH),
  VERSION("() - Returns the jar's version.", 0),
  REGISTER("() - Adds ull-spark's functions to this session.", 0);

  /** The Python functions call this, with a function's name first, and so hide no user's name. */
  public static final String DISPATCHER = "ullspark_call";

  public final String usage;
  final Parameter[] parameters;
  private final int required;

  SqlFunction(String usage, int required, Parameter... parameters) {
    this.usage = usage;
    this.required = required;
    this.parameters = parameters;
  }

  public String sqlName() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Whether it has a name that starts with ull_. Those of rows serve Python's "*". */
  public boolean isPublic() {
    return this != REGISTER && !name().endsWith("_ROWS");
  }

  boolean isAggregate() {
    return compareTo(UNION_AGG) <= 0;
  }

  /** For whoever meant {@code ull_count(a, b)} as {@code count(DISTINCT a, b)}. */
  String pairsAdvice() {
    return this == COUNT || this == SKETCH_AGG
        ? "; to count pairs of columns, write ull_"
            + sqlName()
            + "(struct(a, b)), and to"
            + " skip NULL as count(DISTINCT a, b) does, add FILTER (WHERE a IS NOT NULL AND b IS"
            + " NOT NULL)"
        : "";
  }

  DataType resultType() {
    switch (this) {
      case COUNT:
      case COUNT_HASHED:
      case COUNT_ROWS:
      case SKETCH_ESTIMATE:
        return DataTypes.LongType;
      case PRECISION:
        return DataTypes.IntegerType;
      case VERSION:
      case REGISTER:
        return DataTypes.StringType;
      default:
        return DataTypes.BinaryType;
    }
  }

  /** What the argument at this place stands for. A last boolean is always {@code compact}. */
  Parameter parameter(int at, DataType[] types) {
    Parameter last = parameters[parameters.length - 1];
    boolean flag = at > 0 && at == types.length - 1 && types[at] instanceof BooleanType;
    return at >= parameters.length || (flag && last == COMPACT) ? last : parameters[at];
  }

  /** Throws UnsupportedOperationException unless the types will do. */
  public Bound bind(DataType... types) {
    boolean oneArray = this == UNION && types.length == 1 && types[0] instanceof ArrayType;
    if ((types.length < required && !oneArray)
        || (types.length > parameters.length && this != UNION)) {
      throw new UnsupportedOperationException(
          "got " + types.length + " arguments, but the usage is ull_" + sqlName() + usage);
    }
    for (int i = 0; i < types.length; i++) {
      parameter(i, types).check(types[i], pairsAdvice());
    }
    if (resultType() == DataTypes.BinaryType) {
      ValueHasher.checkStorable(types[0], "a sketch", "; ull_count can count them");
    }
    return isAggregate() ? new SketchAggregate(this, types) : new SketchScalar(this, types);
  }

  public UnboundFunction unbound(Runnable onBind) {
    return new UnboundFunction() {
      @Override
      public String name() {
        return sqlName();
      }

      @Override
      public String description() {
        return "ull." + sqlName() + usage;
      }

      @Override
      public BoundFunction bind(StructType arguments) {
        onBind.run();
        return SqlFunction.this.bind(
            Arrays.stream(arguments.fields()).map(StructField::dataType).toArray(DataType[]::new));
      }
    };
  }
}
