package ullspark.sql;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.catalog.functions.ScalarFunction;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import ullspark.sets.Confidence;
import ullspark.sets.HyperLogLog;
import ullspark.sets.SetSizes;

/** A call of a function of a single row. It keeps what need not be made again for each row. */
final class Scalar extends Bound implements ScalarFunction<Object> {
  /** Computes one row's result, in Spark's internal form. */
  interface Formula {
    Object apply(Scalar call, InternalRow arguments);
  }

  private static final long serialVersionUID = 1;

  private transient ValueHasher elementHasher;

  // Those of the last row, since most calls give every row the same.
  private transient Confidence lastConfidence;
  private transient NamedSketches lastNamed;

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

  /** Throws unless a question can take this constant. The row has only it. */
  void checkConstant(Parameter parameter, InternalRow row) {
    if (parameter == Parameter.CONFIDENCE) {
      confidence(row);
    } else if (parameter == Parameter.EXPRESSION) {
      namedSketches(row);
    } else if (parameter == Parameter.N) {
      least(row);
    } else if (parameter == Parameter.HLL_ESTIMATOR) {
      hllEstimator(row);
    } else {
      throw new IllegalStateException("no check for the value of " + parameter);
    }
  }

  Confidence confidence(InternalRow row) {
    Object given = argument(Parameter.CONFIDENCE, row, "between 0 and 1, got NULL (try 0.95)");
    // Through its digits, a decimal gives the nearest double on every JDK.
    double level =
        given instanceof Decimal
            ? Double.parseDouble(given.toString())
            : ((Number) given).doubleValue();
    Confidence known = lastConfidence;
    if (known == null || known.level != level) {
      known = Confidence.of(level);
      lastConfidence = known;
    }
    return known;
  }

  NamedSketches namedSketches(InternalRow row) {
    UTF8String text =
        (UTF8String) argument(Parameter.EXPRESSION, row, "a string, got NULL; try '(a & b) - c'");
    NamedSketches known = lastNamed;
    if (known == null || !known.text.equals(text)) {
      known = new NamedSketches(text, (StructType) inputTypes()[1]);
      lastNamed = known;
    }
    return known;
  }

  long least(InternalRow row) {
    String rule = "a whole number from 1 up, got NULL; 1 gives the union";
    long n = ((Number) argument(Parameter.N, row, rule)).longValue();
    SetSizes.checkLeast(n);
    return n;
  }

  HyperLogLog.Estimator hllEstimator(InternalRow row) {
    String rule = "one of 'ml', 'corrected_raw', got NULL";
    return HyperLogLog.Estimator.named(argument(Parameter.HLL_ESTIMATOR, row, rule).toString());
  }

  /** The parameter's value in this row, or its default. {@code ifNull} says what it must be. */
  private Object argument(Parameter parameter, InternalRow row, String ifNull) {
    int at = function.signature().placeOf(parameter);
    Object given = at < inputTypes().length ? field(row, at) : parameter.defaultValue;
    if (given == null) {
      throw new IllegalArgumentException(parameter.sqlName + " must be " + ifNull);
    }
    return given;
  }
}
