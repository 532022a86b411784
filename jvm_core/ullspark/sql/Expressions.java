package ullspark.sql;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.TypeCheckResult;
import org.apache.spark.sql.catalyst.expressions.ApplyFunctionExpression;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Literal$;
import org.apache.spark.sql.catalyst.expressions.NamedArgumentExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.V2Aggregator;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.IntegralType;
import org.slf4j.LoggerFactory;

/** Builds our Catalyst expressions from a call's resolved arguments. */
public final class Expressions {
  private Expressions() {}

  public static Expression build(SqlFunction function, List<Expression> given) {
    List<Expression> arguments = positional(function, given);
    if (function.kind() == SqlFunction.Kind.SCALAR) {
      return new UllScalar(function, seq(arguments));
    }
    return function == SqlFunction.HLL_UNION_AGG
        ? new HllUnionCall(
            function, seq(arguments), new ArrayList<>(), /* bufferAt= */ 0, /* inputAt= */ 0)
        : aggregate(function, arguments);
  }

  /** Moves the last arguments, as far as they are constant, out of the aggregate's children. */
  private static Expression aggregate(SqlFunction function, List<Expression> children) {
    List<Literal> constants = new ArrayList<>();
    while (children.size() > 1) {
      Literal last = folded(lastOf(children));
      if (last == null) {
        break;
      }
      constants.add(0, last);
      children.remove(children.size() - 1);
    }
    if (children.size() > 1 && varies(children.get(1)) && !function.pairsAdvice().isEmpty()) {
      LoggerFactory.getLogger("ullspark")
          .warn(
              "{} counts only its first argument, and takes {} for p{}",
              function.fullName(),
              children.get(1).sql(),
              function.pairsAdvice());
    }
    return new UllAggregate(
        function, seq(children), constants, /* bufferAt= */ 0, /* inputAt= */ 0);
  }

  /** The call's first argument, and NULL where its FILTER fails. */
  public static Expression valueOf(AggregateExpression call) {
    Expression value = call.aggregateFunction().children().head();
    return call.filter().isEmpty()
        ? value
        : new If(call.filter().get(), value, new Literal(null, value.dataType()));
  }

  /** Our expression in place of a call of the catalog's function. Others stay as they are. */
  public static Expression replaceCatalogCall(Expression call) {
    Object bound = catalogFunctionOf(call);
    if (!(bound instanceof Bound)) {
      return call;
    }
    Expression ours = build(((Bound) bound).function, list(call.children()));
    return ours.resolved() ? ours : call;
  }

  private static Object catalogFunctionOf(Expression call) {
    if (call instanceof V2Aggregator) {
      return ((V2Aggregator<?, ?>) call).aggrFunc();
    }
    if (call instanceof ApplyFunctionExpression) {
      return ((ApplyFunctionExpression) call).function();
    }
    return null;
  }

  /** Puts named arguments in their places, and defaults in the gaps. */
  private static List<Expression> positional(SqlFunction function, List<Expression> given) {
    List<Expression> placed = new ArrayList<>();
    boolean anyNamed = false;
    for (Expression argument : given) {
      if (argument instanceof NamedArgumentExpression) {
        anyNamed = true;
        place(function, (NamedArgumentExpression) argument, placed);
      } else if (anyNamed) {
        throw misplaced(function, "cannot place the argument " + argument.sql());
      } else {
        placed.add(argument);
      }
    }
    for (int at = 0; at < placed.size(); at++) {
      if (placed.get(at) == null) {
        placed.set(at, defaultAt(function, at));
      }
    }
    return placed;
  }

  /** Leaves null in the places that it skips. */
  private static void place(
      SqlFunction function, NamedArgumentExpression argument, List<Expression> placed) {
    int at = function.signature().placeOf(argument.key());
    while (placed.size() <= at) {
      placed.add(null);
    }
    if (at < 0 || placed.get(at) != null) {
      throw misplaced(function, "cannot place the argument " + argument.key());
    }
    placed.set(at, argument.value());
  }

  private static Literal defaultAt(SqlFunction function, int at) {
    Parameter parameter = function.signature().parameter(at);
    if (!function.signature().isOptional(at)) {
      throw misplaced(function, "the argument " + parameter.sqlName + " is missing");
    }
    return Literal$.MODULE$.apply(parameter.defaultValue);
  }

  private static IllegalArgumentException misplaced(SqlFunction function, String fault) {
    return new IllegalArgumentException(fault + "; the usage is " + function.help());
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
      Parameter last = types.length == 0 ? null : bound.parameter(types.length - 1);
      if (function.kind() == SqlFunction.Kind.AGGREGATE
          && last == Parameter.COMPACT
          && varies(lastOf(arguments))) {
        throw new IllegalArgumentException(
            "compact must be a constant, got " + lastOf(arguments).sql() + function.pairsAdvice());
      }
      if (arguments.stream().skip(1).allMatch(Literal.class::isInstance)) {
        bound.options(literalRow(arguments));
      }
      if (bound instanceof Scalar) {
        checkConstants((Scalar) bound, arguments);
      }
      return TypeCheckResult.TypeCheckSuccess$.MODULE$;
    } catch (UnsupportedOperationException | IllegalArgumentException refusal) {
      return new TypeCheckResult.TypeCheckFailure(refusal.getMessage());
    }
  }

  private static void checkConstants(Scalar call, List<Expression> arguments) {
    for (int at = 0; at < arguments.size(); at++) {
      Parameter parameter = call.parameter(at);
      Literal constant = parameter.belongsToQuestion() ? folded(arguments.get(at)) : null;
      if (constant != null) {
        InternalRow row = new GenericInternalRow(arguments.size());
        row.update(at, constant.value());
        call.checkConstant(parameter, row);
      }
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
