package ullspark.install;

import static ullspark.sql.Scala.list;

import java.util.List;
import java.util.Locale;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.analysis.FunctionRegistry;
import org.apache.spark.sql.catalyst.analysis.FunctionRegistry$;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ExpressionInfo;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import scala.Function1;
import scala.Option;
import scala.collection.immutable.Seq;
import ullspark.sql.Expressions;
import ullspark.sql.SqlFunction;

/** Enters our functions in a registry of Spark's. */
final class FunctionNames {
  private static final String SOURCE = "java_udf";

  /** Spark versions qualify built-in names differently. */
  private static final FunctionIdentifier MODEL =
      list(FunctionRegistry$.MODULE$.builtin().listFunction()).stream()
          .filter(name -> name.funcName().equals("approx_count_distinct"))
          .findFirst()
          .get();

  private final SessionInstaller installer;

  FunctionNames(SessionInstaller installer) {
    this.installer = installer;
  }

  /** Sessions start from a copy of this registry, and stored views may call only what is in it. */
  void addToBuiltIns(boolean publicNames) {
    FunctionRegistry builtIns = FunctionRegistry$.MODULE$.builtin();
    addDispatcher(builtIns);
    for (SqlFunction function : SqlFunction.values()) {
      if (publicNames && function.isPublic()) {
        add(builtIns, builtIn("ull_" + function.sqlName()), function.usage, builderOf(function));
      }
    }
  }

  static boolean hasDispatcher(FunctionRegistry registry) {
    return registry.functionExists(builtIn(SqlFunction.DISPATCHER));
  }

  void addDispatcher(FunctionRegistry registry) {
    if (!hasDispatcher(registry)) {
      add(
          registry,
          builtIn(SqlFunction.DISPATCHER),
          "(...) - Serves ull-spark's Python API.",
          this::dispatch);
    }
  }

  /** As temporary functions: users can replace or drop them, and no stored view can call them. */
  void addTemporary(FunctionRegistry registry) {
    for (SqlFunction function : SqlFunction.values()) {
      String name = "ull_" + function.sqlName();
      if (function.isPublic()
          && !FunctionRegistry$.MODULE$.builtin().functionExists(builtIn(name))) {
        // This takes no usage, but shows how this version of Spark qualifies such a name.
        registry.createOrReplaceTempFunction(name, builderOf(function), SOURCE);
        list(registry.listFunction()).stream()
            .filter(
                known ->
                    known.funcName().equals(name) && !known.catalog().contains("spark_catalog"))
            .forEach(known -> add(registry, known, function.usage, builderOf(function)));
      }
    }
  }

  private static FunctionIdentifier builtIn(String name) {
    return new FunctionIdentifier(name, MODEL.database(), MODEL.catalog());
  }

  private Function1<Seq<Expression>, Expression> builderOf(SqlFunction function) {
    return given -> build(function, list(given));
  }

  /** A column can outlive its session, so whichever session analyses it is prepared then. */
  private Expression build(SqlFunction function, List<Expression> arguments) {
    installer.attach(null, function == SqlFunction.REGISTER);
    return Expressions.build(function, arguments);
  }

  private static void add(
      FunctionRegistry registry,
      FunctionIdentifier identifier,
      String usage,
      Function1<Seq<Expression>, Expression> builder) {
    String name = identifier.funcName();
    String owner = SqlFunction.class.getName();
    ExpressionInfo info =
        new ExpressionInfo(owner, null, name, name + usage, "", "", "", "", "", "", SOURCE);
    registry.registerFunction(identifier, info, builder);
  }

  private Expression dispatch(Seq<Expression> given) {
    List<Expression> arguments = list(given);
    String name = arguments.remove(0).eval(null).toString().toUpperCase(Locale.ROOT);
    if (name.equals("REPORT")) {
      return Literal.create(installer.diagnose(SparkSession.active()), DataTypes.StringType);
    }
    if (name.endsWith("_STAR")) {
      // A star that gives one column stands for its bare value, as in SQL.
      boolean lone = ((StructType) arguments.get(0).dataType()).length() == 1;
      arguments.set(
          0, lone ? new GetStructField(arguments.get(0), 0, Option.empty()) : arguments.get(0));
      name = name.replace("_STAR", lone ? "" : "_ROWS");
    }
    SqlFunction function = SqlFunction.valueOf(name);
    // Python passes only constants as options, so anything else came from a star.
    if (function != SqlFunction.UNION
        && !arguments.stream().skip(1).allMatch(Expression::foldable)) {
      throw new IllegalArgumentException(
          "expected one column, got " + arguments + "; name the one that you mean");
    }
    return build(function, arguments);
  }
}
