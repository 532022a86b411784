package ullspark.cube;

import static ullspark.sql.Scala.list;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.Average;
import org.apache.spark.sql.catalyst.expressions.aggregate.BitAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.CentralMomentAgg;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.HyperLogLogPlusPlus;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenFallback;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import ullspark.fused.Calls;
import ullspark.sql.Expressions;

/**
 * The aggregates that a cube may apply to its finest groups first, and for how long.
 *
 * <p>A finest group's sum can overflow where no sum in the result does. So each row has a
 * magnitude: its largest value, as a share of what that value's sum can hold. While the magnitudes
 * add up to less than 1, no sum of these rows overflows, in any order or grouping.
 */
final class Magnitudes {
  /** Up to here a double holds every whole number, so that their sums are exact in any order. */
  private static final double EXACT_IN_DOUBLE = 0x1p53;

  /** The magnitudes are rounded, so they count against only this share of a limit. */
  private static final double MARGIN = 0.99;

  /** What to watch in each row, and Java that makes a magnitude of it, which is {@code %1$s}. */
  final List<Expression> values = new ArrayList<>();

  final List<String> formulas = new ArrayList<>();

  /** Returns whether the call may be grouped first, and notes what must be watched for that. */
  boolean admit(AggregateExpression call) {
    AggregateFunction function = call.aggregateFunction();
    if (Calls.isOurs(call)
        || function instanceof Count
        || function instanceof BitAggregate
        || function instanceof HyperLogLogPlusPlus) {
      return true;
    }
    if (function instanceof Min || function instanceof Max) {
      return admitExtreme(call);
    }
    if (function instanceof CentralMomentAgg) {
      return admitSum(call, EXACT_IN_DOUBLE);
    }
    return (function instanceof Sum || function instanceof Average)
        && admitSum(call, limitOf(list(function.aggBufferAttributes()).get(0).dataType()));
  }

  /** Of equal values the first is kept. That shows for -0.0, and for collated strings. */
  private boolean admitExtreme(AggregateExpression call) {
    DataType type = call.dataType();
    if (isFloating(type)) {
      return watch(call, "(%1$s) == 0 && 1D / (%1$s) < 0 ? 1D : 0D");
    }
    return !type.existsRecursively(Magnitudes::isFloating) && !Calls.hasCollation(type);
  }

  private boolean admitSum(AggregateExpression call, double limit) {
    DataType type = Expressions.valueOf(call).dataType();
    String number = type instanceof DecimalType ? "(%1$s).toDouble()" : "(double) (%1$s)";
    String share = "java.lang.Math.abs(" + number + ") * " + (1 / (MARGIN * limit)) + "D";
    // NaN makes a sum NaN in any order.
    return watch(call, isFloating(type) ? "(%1$s) != (%1$s) ? 0D : " + share : share);
  }

  private boolean watch(AggregateExpression call, String formula) {
    values.add(Expressions.valueOf(call));
    formulas.add(formula);
    return !call.exists(CodegenFallback.class::isInstance);
  }

  private static double limitOf(DataType sum) {
    if (sum instanceof DecimalType) {
      return Math.pow(10, ((DecimalType) sum).precision() - ((DecimalType) sum).scale());
    }
    if (sum instanceof YearMonthIntervalType) {
      return Integer.MAX_VALUE;
    }
    return isFloating(sum) ? EXACT_IN_DOUBLE : (double) Long.MAX_VALUE;
  }

  private static boolean isFloating(DataType type) {
    return type instanceof DoubleType || type instanceof FloatType;
  }
}
