package ullspark.sql;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.TypeCheckResult;
import org.apache.spark.sql.catalyst.expressions.ApplyFunctionExpression;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedArgumentExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.V2Aggregator;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.unsafe.types.UTF8String;
import org.slf4j.LoggerFactory;
import ullspark.sketch.Registers;

/** Builds our Catalyst expressions from a call's resolved arguments. */
public final class Expressions {
  private Expressions() {}

  public static Expression build(SqlFunction function, List<Expression> given) {
    List<Expression> arguments = positional(function, given);
    if (!function.isAggregate()) {
      return new UllScalar(function, seq(arguments));
    }
    List<Literal> constants = new ArrayList<>();
    for (Literal last; arguments.size() > 1 && (last = folded(lastOf(arguments))) != null; ) {
      constants.add(0, last);
      arguments.remove(arguments.size() - 1);
    }
    if (arguments.size() > 1 && varies(arguments.get(1)) && !function.pairsAdvice().isEmpty()) {
      LoggerFactory.getLogger("ullspark")
          .warn(
              "ull_{} counts only its first argument, and takes {} for p{}",
              function.sqlName(),
              arguments.get(1).sql(),
              function.pairsAdvice());
    }
    return new UllAggregate(function, seq(arguments), constants, 0, 0);
  }

  /** Our expression in place of a call of the catalog's function. Others stay as they are. */
  public static Expression replaceCatalogCall(Expression call) {
    Object bound =
        call instanceof V2Aggregator
            ? ((V2Aggregator<?, ?>) call).aggrFunc()
            : call instanceof ApplyFunctionExpression
                ? ((ApplyFunctionExpression) call).function()
                : null;
    if (!(bound instanceof Bound)) {
      return call;
    }
    Expression ours = build(((Bound) bound).function, list(call.children()));
    return ours.resolved() ? ours : call;
  }

  /** Puts named arguments in their places, and defaults in the gaps. */
  private static List<Expression> positional(SqlFunction function, List<Expression> given) {
    List<String> names =
        Arrays.stream(function.parameters).map(Parameter::sqlName).collect(Collectors.toList());
    List<Expression> placed = new ArrayList<>();
    boolean anyNamed = false;
    for (Expression argument : given) {
      if (!(argument instanceof NamedArgumentExpression) && !anyNamed) {
        placed.add(argument);
        continue;
      }
      anyNamed = true;
      boolean named = argument instanceof NamedArgumentExpression;
      String name = named ? ((NamedArgumentExpression) argument).key() : argument.sql();
      int at = named ? names.indexOf(name.toLowerCase(Locale.ROOT)) : -1;
      while (placed.size() <= at) {
        placed.add(null);
      }
      if (at < 0 || placed.get(at) != null) {
        throw misplaced(function, "cannot place the argument " + name);
      }
      placed.set(at, ((NamedArgumentExpression) argument).value());
    }
    for (int at = 0; at < placed.size(); at++) {
      if (placed.get(at) == null) {
        placed.set(at, defaultOf(function, function.parameters[at]));
      }
    }
    return placed;
  }

  private static Literal defaultOf(SqlFunction function, Parameter parameter) {
    if (parameter == Parameter.P) {
      return new Literal(Registers.DEFAULT_P, DataTypes.IntegerType);
    }
    if (parameter == Parameter.ESTIMATOR) {
      return new Literal(UTF8String.fromString("ml"), DataTypes.StringType);
    }
    throw misplaced(function, "the argument " + parameter.sqlName() + " is missing");
  }

  private static IllegalArgumentException misplaced(SqlFunction function, String fault) {
    return new IllegalArgumentException(
        fault + "; the usage is ull_" + function.sqlName() + function.usage);
  }

  /** Null unless the value is known now. Integers become bigint, so 14 and 14L make one call. */
  private static Literal folded(Expression option) {
    if (!option.foldable()) {
      return null;
    }
    try {
      Object value = option.eval(null);
      return value != null && option.dataType() instanceof IntegralType
          ? new Literal(((Number) value).longValue(), DataTypes.LongType)
          : new Literal(value, option.dataType());
    } catch (Exception notBeforeOptimisation) {
      return null;
    }
  }

  private static boolean varies(Expression option) {
    return option.references().nonEmpty();
  }

  private static Expression lastOf(List<Expression> arguments) {
    return arguments.get(arguments.size() - 1);
  }

  /** Checks the arguments' types, and the options' values if they are known. */
  static TypeCheckResult check(SqlFunction function, List<Expression> arguments) {
    try {
      DataType[] types = types(arguments);
      Bound bound = function.bind(types);
      if (function.isAggregate()
          && function.parameter(types.length - 1, types) == Parameter.COMPACT
          && varies(lastOf(arguments))) {
        throw new IllegalArgumentException(
            "compact must be a constant, got " + lastOf(arguments).sql() + function.pairsAdvice());
      }
      if (arguments.stream().skip(1).allMatch(Literal.class::isInstance)) {
        bound.options(literalRow(arguments));
      }
      return TypeCheckResult.TypeCheckSuccess$.MODULE$;
    } catch (UnsupportedOperationException | IllegalArgumentException refusal) {
      return new TypeCheckResult.TypeCheckFailure(refusal.getMessage());
    }
  }

  static DataType[] types(List<Expression> arguments) {
    return arguments.stream().map(Expression::dataType).toArray(DataType[]::new);
  }

  /** A new row of the arguments, with NULL for those that are no literals. */
  public static InternalRow literalRow(List<Expression> arguments) {
    return new GenericInternalRow(
        arguments.stream()
            .map(argument -> argument instanceof Literal ? ((Literal) argument).value() : null)
            .toArray());
  }
}
