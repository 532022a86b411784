package ullspark.sql;

import static ullspark.sql.Parameter.A;
import static ullspark.sql.Parameter.ARRAY;
import static ullspark.sql.Parameter.B;
import static ullspark.sql.Parameter.CAP;
import static ullspark.sql.Parameter.COMPACT;
import static ullspark.sql.Parameter.CONFIDENCE;
import static ullspark.sql.Parameter.ESTIMATOR;
import static ullspark.sql.Parameter.EXPRESSION;
import static ullspark.sql.Parameter.HASH;
import static ullspark.sql.Parameter.HLL;
import static ullspark.sql.Parameter.HLL_ESTIMATOR;
import static ullspark.sql.Parameter.N;
import static ullspark.sql.Parameter.P;
import static ullspark.sql.Parameter.ROW;
import static ullspark.sql.Parameter.SKETCHES;
import static ullspark.sql.Parameter.SKETCH_ARRAY;
import static ullspark.sql.Parameter.SKETCH_STRUCT;
import static ullspark.sql.Parameter.VALUE;
import static ullspark.sql.Signature.takes;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.apache.spark.sql.connector.catalog.functions.BoundFunction;
import org.apache.spark.sql.connector.catalog.functions.UnboundFunction;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Declares every function once: its kind and what computes it, its parameters, its result, and its
 * description. Python has the same table in _functions/, and a test holds both to docs/api.md.
 */
@SuppressWarnings("ImmutableEnumChecker") // nothing changes a body or a signature
public enum SqlFunction {
  COUNT(
      aggregate(SketchAggregate::new),
      takes(VALUE).optionally(P, ESTIMATOR, COMPACT),
      Result.COUNT,
      "Estimates the number of distinct values, skipping NULL. p is 3 to 21; the default of 12"
          + " gives 1.2% error. estimator is 'ml' (default) or 'fgra'. If compact is true, up to"
          + " 2^p / 8 values are counted with almost no error."),
  COUNT_HASHED(
      aggregate(SketchAggregate::new),
      takes(HASH).optionally(P, ESTIMATOR, COMPACT),
      Result.COUNT,
      "Estimates the number of distinct 64-bit hashes."),
  COUNT_ROWS(
      aggregate(SketchAggregate::new).hidden(),
      takes(ROW).optionally(P, ESTIMATOR, COMPACT),
      Result.COUNT,
      "Counts the structs that have no NULL member, for a column function's star."),
  SKETCH_AGG(
      aggregate(SketchAggregate::new),
      takes(VALUE).optionally(P, COMPACT),
      Result.SKETCH,
      "Sketches the values in 2^p bytes, or if compact is true, a small set in 4 bytes a value."
          + " Without any value, it gives NULL."),
  SKETCH_AGG_HASHED(
      aggregate(SketchAggregate::new),
      takes(HASH).optionally(P, COMPACT),
      Result.SKETCH,
      "Sketches 64-bit hashes."),
  SKETCH_AGG_ROWS(
      aggregate(SketchAggregate::new).hidden(),
      takes(ROW).optionally(P, COMPACT),
      Result.SKETCH,
      "Sketches the structs that have no NULL member, for a column function's star."),
  UNION_AGG(
      aggregate(SketchAggregate::new),
      takes(SKETCHES).optionally(CAP),
      Result.SKETCH,
      "Merges a group's sketches at their lowest precision, and at most p. A row may hold an array"
          + " of sketches."),
  SKETCH(
      scalar(SketchScalars::sketch),
      takes(ARRAY).optionally(P, COMPACT),
      Result.SKETCH,
      "Sketches the elements of a row's array."),
  UNION(
      scalar(SketchScalars::union),
      takes(SKETCHES).repeatedly(),
      Result.SKETCH,
      "Merges a row's sketches, skipping NULL. Any argument may be an array of sketches, and a"
          + " lone one must."),
  SKETCH_ESTIMATE(
      scalar(SketchScalars::estimate),
      takes(Parameter.SKETCH).optionally(ESTIMATOR),
      Result.COUNT,
      "Estimates a sketch's number of distinct values. NULL gives 0."),
  DOWNSIZE(
      scalar(SketchScalars::downsize),
      takes(Parameter.SKETCH, P),
      Result.SKETCH,
      "Lowers a sketch's precision to at most p."),
  TO_DENSE(
      scalar(SketchScalars::toDense),
      takes(Parameter.SKETCH),
      Result.SKETCH,
      "Returns a sketch of either form as its 2^p bytes."),
  PRECISION(
      scalar(SketchScalars::precision),
      takes(Parameter.SKETCH),
      Result.INT,
      "Validates a sketch and returns its p."),
  IS_VALID(
      scalar(SketchScalars::isValid),
      takes(Parameter.SKETCH),
      Result.BOOLEAN,
      "Tells whether the other functions can read these bytes as a sketch. NULL gives NULL."),
  SKETCH_BOUNDS(
      scalar(Questions::sketchBounds),
      takes(Parameter.SKETCH).optionally(CONFIDENCE),
      Result.BOUNDS,
      "Gives a sketch's count as lower, estimate and upper. The interval holds the true count with"
          + " probability confidence, by default 0.95."),
  OVERLAP(
      scalar(Questions::overlap),
      takes(A, B),
      Result.OVERLAP,
      "Gives what two sketches share, as intersection, only_left, only_right, union and jaccard."),
  INTERSECTION_BOUNDS(
      scalar(Questions::intersectionBounds),
      takes(A, B).optionally(CONFIDENCE),
      Result.BOUNDS,
      "Gives lower, estimate and upper for the intersection of two sketches."),
  SET_SIZE(
      scalar(Questions::setSize),
      takes(EXPRESSION, SKETCH_STRUCT).optionally(CONFIDENCE),
      Result.BOUNDS,
      "Gives lower, estimate and upper for an expression of names, brackets, |, &, - and ^. A"
          + " struct names the sketches: ull_set_size('a - b', struct(x AS a, y AS b))."),
  AT_LEAST(
      scalar(Questions::atLeast),
      takes(SKETCH_ARRAY, N).optionally(CONFIDENCE),
      Result.BOUNDS,
      "Gives lower, estimate and upper for the values in n or more of an array's sketches."),
  FREQUENCIES(
      scalar(Questions::frequencies),
      takes(SKETCH_ARRAY).optionally(CONFIDENCE),
      Result.ARRAY_OF_BOUNDS,
      "Lists lower, estimate and upper for the values in exactly 1, 2 and so on of an array's"
          + " sketches."),
  TO_HLL(
      scalar(Questions::toHll),
      takes(Parameter.SKETCH),
      Result.SKETCH,
      "Converts a sketch to a HyperLogLog in hash4j's layout. There is no way back."),
  HLL_UNION_AGG(
      aggregate(HllAggregate::new),
      takes(HLL),
      Result.SKETCH,
      "Merges a group's HyperLogLogs at their lowest precision."),
  HLL_ESTIMATE(
      scalar(Questions::hllEstimate),
      takes(HLL).optionally(HLL_ESTIMATOR),
      Result.BIGINT,
      "Estimates a HyperLogLog's number of distinct values, by 'ml' (default) or 'corrected_raw'."
          + " NULL gives 0."),
  VERSION(scalar((call, row) -> version()), takes(), Result.STRING, "Returns the jar's version."),
  /** Building the call does the work. */
  REGISTER(
      scalar((call, row) -> version()).hidden(),
      takes(),
      Result.STRING,
      "Adds ull-spark's functions to this session.");

  /** The column functions call this, with a function's name first, and so hide no user's name. */
  public static final String DISPATCHER = "ullspark_call";

  enum Kind {
    AGGREGATE,
    SCALAR
  }

  /** What computes a function. */
  private static final class Body {
    final Kind kind;
    final BiFunction<SqlFunction, DataType[], Bound> binder;

    /** Null for an aggregate. */
    final Scalar.Formula formula;

    final boolean isPublic;

    Body(
        Kind kind,
        BiFunction<SqlFunction, DataType[], Bound> binder,
        Scalar.Formula formula,
        boolean isPublic) {
      this.kind = kind;
      this.binder = binder;
      this.formula = formula;
      this.isPublic = isPublic;
    }

    /** Only the dispatcher and the catalog know it. */
    Body hidden() {
      return new Body(kind, binder, formula, /* isPublic= */ false);
    }
  }

  private final Body body;
  private final Signature signature;
  private final Result result;
  private final String description;

  SqlFunction(Body body, Signature signature, Result result, String description) {
    this.body = body;
    this.signature = signature;
    this.result = result;
    this.description = description;
  }

  private static Body aggregate(BiFunction<SqlFunction, DataType[], Bound> binder) {
    return new Body(Kind.AGGREGATE, binder, /* formula= */ null, /* isPublic= */ true);
  }

  private static Body scalar(Scalar.Formula formula) {
    return new Body(Kind.SCALAR, Scalar::new, formula, /* isPublic= */ true);
  }

  private static UTF8String version() {
    return UTF8String.fromString(JarVersion.HERE);
  }

  public static List<SqlFunction> publicOnes() {
    return Arrays.stream(values()).filter(SqlFunction::isPublic).collect(Collectors.toList());
  }

  /** Its name for the dispatcher and in the catalog: {@code count}. */
  public String sqlName() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Its name without a catalog: {@code ull_count}. */
  public String fullName() {
    return "ull_" + sqlName();
  }

  /** Whether sessions know it by {@link #fullName}. */
  public boolean isPublic() {
    return body.isPublic;
  }

  public Signature signature() {
    return signature;
  }

  /** The usage, and the description. */
  public String help() {
    return fullName() + signature.usage() + " - " + description;
  }

  /** The row of the table, as in {@code scalar ull_precision(sketch): int}. */
  public String declaration() {
    String kind = body.kind.name().toLowerCase(Locale.ROOT);
    return kind + " " + fullName() + signature.withDefaults() + ": " + result.type.catalogString();
  }

  Kind kind() {
    return body.kind;
  }

  Scalar.Formula formula() {
    return body.formula;
  }

  Result result() {
    return result;
  }

  /** For whoever meant {@code ull_count(a, b)} as {@code count(DISTINCT a, b)}. */
  String pairsAdvice() {
    if (signature.parameter(0) != VALUE) {
      return "";
    }
    return "; to count pairs of columns, write "
        + fullName()
        + "(struct(a, b)), and to skip NULL as count(DISTINCT a, b) does, add FILTER (WHERE a IS"
        + " NOT NULL AND b IS NOT NULL)";
  }

  /** Throws UnsupportedOperationException unless the types will do. */
  public Bound bind(DataType... types) {
    // That would give the sketch back, where the user most likely meant the aggregate.
    boolean unionOfOne = this == UNION && types.length == 1 && !(types[0] instanceof ArrayType);
    if (unionOfOne || !signature.accepts(types.length)) {
      throw new UnsupportedOperationException(
          "got " + types.length + " arguments, but the usage is " + help());
    }
    for (int at = 0; at < types.length; at++) {
      signature.parameter(at, types).check(types[at], pairsAdvice());
    }
    if (result == Result.SKETCH) {
      ValueHasher.checkStorable(types[0], "a sketch", "; ull_count can count them");
    }
    return body.binder.apply(this, types);
  }

  public UnboundFunction unbound(Runnable onBind) {
    return new UnboundFunction() {
      @Override
      public String name() {
        return sqlName();
      }

      @Override
      public String description() {
        return "ull." + sqlName() + signature.usage() + " - " + description;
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
