package ullspark.sql;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.analysis.FunctionRegistry;
import org.apache.spark.sql.catalyst.analysis.FunctionRegistry$;
import org.apache.spark.sql.catalyst.expressions.ApplyFunctionExpression;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ExpressionInfo;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.aggregate.V2Aggregator;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import scala.Function1;
import scala.collection.immutable.Seq;

/** Enters our functions in a registry of Spark's, where they rank as its own do. */
public final class FunctionNames {
  /** The Python functions call this, with a function's name first, and so hide no user's name. */
  public static final String DISPATCHER = "ullspark_call";

  /** Spark versions qualify built-in names differently. */
  private static final FunctionIdentifier MODEL =
      list(FunctionRegistry$.MODULE$.builtin().listFunction()).stream()
          .filter(name -> name.funcName().equals("approx_count_distinct"))
          .findFirst()
          .get();

  private final BiFunction<SqlFunction, List<Expression>, Expression> builder;
  private final UnaryOperator<String> commands;

  /** {@code commands} answers {@code ullspark_call('report')} and {@code ('register')}. */
  public FunctionNames(
      BiFunction<SqlFunction, List<Expression>, Expression> builder,
      UnaryOperator<String> commands) {
    this.builder = builder;
    this.commands = commands;
  }

  /** The catalog's function, for a Spark where our own expressions do not work. */
  public static Expression catalogCall(SqlFunction function, List<Expression> arguments) {
    // Expressions.types would bring in the classes that failed to link.
    Bound bound =
        function.bind(arguments.stream().map(Expression::dataType).toArray(DataType[]::new));
    return function.isAggregate()
        ? new V2Aggregator<>((SketchAggregate) bound, seq(arguments), 0, 0)
        : new ApplyFunctionExpression((SketchScalar) bound, seq(arguments));
  }

  public void addTo(SparkSession session, boolean publicNames) {
    addTo(session.sessionState().functionRegistry(), publicNames);
  }

  /** Sessions start from a copy of this registry, and stored views may call only what is in it. */
  public void addToBuiltIns(boolean publicNames) {
    addTo(FunctionRegistry$.MODULE$.builtin(), publicNames);
  }

  private void addTo(FunctionRegistry registry, boolean publicNames) {
    add(registry, DISPATCHER, "(...) - Serves ull-spark's Python API.", this::dispatch);
    for (SqlFunction function : SqlFunction.values()) {
      if (publicNames && function.isPublic()) {
        String name = "ull_" + function.sqlName();
        add(registry, name, function.usage, given -> builder.apply(function, list(given)));
      }
    }
  }

  private static void add(
      FunctionRegistry registry,
      String name,
      String usage,
      Function1<Seq<Expression>, Expression> builder) {
    FunctionIdentifier identifier = new FunctionIdentifier(name, MODEL.database(), MODEL.catalog());
    String owner = SqlFunction.class.getName();
    if (!registry.lookupFunction(identifier).exists(known -> owner.equals(known.getClassName()))) {
      ExpressionInfo info =
          new ExpressionInfo(owner, null, name, name + usage, "", "", "", "", "", "", "java_udf");
      registry.registerFunction(identifier, info, builder);
    }
  }

  private Expression dispatch(Seq<Expression> given) {
    List<Expression> arguments = list(given);
    String name = arguments.remove(0).eval(null).toString().toUpperCase(Locale.ROOT);
    if (name.equals("REPORT") || name.equals("REGISTER")) {
      return new Literal(UTF8String.fromString(commands.apply(name)), DataTypes.StringType);
    }
    SqlFunction function = SqlFunction.valueOf(name);
    // Python passes only constants as options, so anything else came from a star.
    if (function != SqlFunction.UNION
        && !arguments.stream().skip(1).allMatch(Expression::foldable)) {
      throw new IllegalArgumentException(
          "expected one column, got " + arguments + "; name the one that you mean");
    }
    return builder.apply(function, arguments);
  }
}
