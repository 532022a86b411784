package ullspark.sql;

import static ullspark.sql.Parameter.ARRAY;
import static ullspark.sql.Parameter.ESTIMATOR;
import static ullspark.sql.Parameter.HASH;
import static ullspark.sql.Parameter.P;
import static ullspark.sql.Parameter.VALUE;

import java.util.Locale;
import org.apache.spark.sql.connector.catalog.functions.BoundFunction;
import org.apache.spark.sql.connector.catalog.functions.UnboundFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The table of SQL functions: usage, number of required arguments, and parameters. */
public enum SqlFunction {
  COUNT(
      "(value[, p[, estimator]]) - Estimates the number of distinct values, skipping NULL. p is 3"
          + " to 21; the default of 12 gives 1.2% error. estimator is 'ml' (default) or 'fgra'.",
      1, VALUE, P, ESTIMATOR),
  COUNT_HASHED(
      "(hash[, p[, estimator]]) - Estimates the number of distinct 64-bit hashes.",
      1,
      HASH,
      P,
      ESTIMATOR),
  SKETCH_AGG(
      "(value[, p]) - Sketches the values in 2^p bytes. Without any value, it gives NULL.",
      1,
      VALUE,
      P),
  SKETCH_AGG_HASHED("(hash[, p]) - Sketches 64-bit hashes in 2^p bytes.", 1, HASH, P),
  UNION_AGG(
      "(sketch[, p]) - Merges a group's sketches at their lowest precision, and at most p.",
      1,
      Parameter.SKETCH,
      P),
  SKETCH("(array[, p]) - Sketches the elements of a row's array in 2^p bytes.", 1, ARRAY, P),
  UNION(
      "(sketch, sketch, ...) - Merges a row's sketches, skipping NULL.",
      2,
      Parameter.SKETCH,
      Parameter.SKETCH),
  SKETCH_ESTIMATE(
      "(sketch[, estimator]) - Estimates a sketch's number of distinct values. NULL gives 0.",
      1,
      Parameter.SKETCH,
      ESTIMATOR),
  DOWNSIZE("(sketch, p) - Lowers a sketch's precision to at most p.", 2, Parameter.SKETCH, P),
  PRECISION("(sketch) - Validates a sketch and returns its p.", 1, Parameter.SKETCH),
  VERSION("() - Returns the jar's version.", 0),
  REGISTER("() - Adds the names ull_count, ull_union_agg and so on to this session.", 0);

  final Parameter[] parameters;
  final String usage;
  private final int required;

  SqlFunction(String usage, int required, Parameter... parameters) {
    this.usage = usage;
    this.required = required;
    this.parameters = parameters;
  }

  public String sqlName() {
    return name().toLowerCase(Locale.ROOT);
  }

  boolean isAggregate() {
    return compareTo(UNION_AGG) <= 0;
  }

  DataType resultType() {
    switch (this) {
      case COUNT:
      case COUNT_HASHED:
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

  public UnboundFunction unbound() {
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
        DataType[] types = new DataType[arguments.size()];
        if (types.length < required
            || types.length > parameters.length && SqlFunction.this != UNION) {
          throw new UnsupportedOperationException(
              "got " + types.length + " arguments, but the usage is " + description());
        }
        for (int i = 0; i < types.length; i++) {
          Parameter parameter = parameters[Math.min(i, parameters.length - 1)];
          types[i] = parameter.accept(arguments.fields()[i].dataType());
        }
        if (SqlFunction.this == REGISTER) {
          // Binding is the one moment when a function runs in the user's session.
          SessionNames.register();
        }
        return isAggregate()
            ? new SketchAggregate(SqlFunction.this, types)
            : new SketchScalar(SqlFunction.this, types);
      }
    };
  }
}
