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
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.command.DropFunctionCommand;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import scala.Function1;
import scala.Option;
import scala.collection.immutable.Seq;
import ullspark.sql.Expressions;
import ullspark.sql.Rules;
import ullspark.sql.SqlFunction;
import ullspark.sql.UsersFunctions;

/** Enters our functions in a registry of Spark's. */
final class FunctionNames {
  private static final String SOURCE = "java_udf";

  /** Spark versions qualify built-in names differently. */
  private static final FunctionIdentifier MODEL =
      list(FunctionRegistry$.MODULE$.builtin().listFunction()).stream()
          .filter(name -> name.funcName().equals("approx_count_distinct"))
          .findFirst()
          .get();

  /** From Spark 4.2 on, built-in and temporary functions of one name are two entries. */
  private static final boolean HAS_NAMESPACES = MODEL.database().isDefined();

  private final SessionInstaller installer;

  FunctionNames(SessionInstaller installer) {
    this.installer = installer;
  }

  /** Sessions start from a copy of this registry. */
  void addToBuiltIns(boolean publicNames) {
    FunctionRegistry builtIns = FunctionRegistry$.MODULE$.builtin();
    addDispatcher(builtIns);
    if (publicNames) {
      SqlFunction.publicOnes().forEach(function -> addAsBuiltIn(builtIns, function));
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
          SqlFunction.DISPATCHER + "(...) - Serves ull-spark's column functions.",
          this::dispatch);
    }
  }

  /**
   * Gives one session the public names. Users can replace or drop them as they can temporary
   * functions. Where a session can have built-in functions of its own, stored views can call them.
   */
  void addPublicNames(SparkSession session) {
    FunctionRegistry registry = session.sessionState().functionRegistry();
    for (SqlFunction function : SqlFunction.publicOnes()) {
      if (HAS_NAMESPACES) {
        registry.dropFunction(temporary(function.fullName()));
        addAsBuiltIn(registry, function);
      } else {
        addAsTemporary(registry, function);
      }
    }
    Rules.addToOptimiser(session, "UllDropFunction", this::prepareDrop);
  }

  private void addAsBuiltIn(FunctionRegistry registry, SqlFunction function) {
    String name = function.fullName();
    add(
        registry,
        builtIn(name),
        function.help(),
        given -> {
          // Without namespaces, the user's function takes the place of this entry.
          Expression theirs = HAS_NAMESPACES ? UsersFunctions.call(temporary(name), given) : null;
          return theirs != null ? theirs : build(function, list(given));
        });
  }

  private void addAsTemporary(FunctionRegistry registry, SqlFunction function) {
    FunctionIdentifier name = temporary(function.fullName());
    add(registry, name, function.help(), given -> build(function, list(given)));
  }

  /** Lets DROP TEMPORARY FUNCTION succeed for a name that Spark takes for built in. */
  private LogicalPlan prepareDrop(LogicalPlan plan) {
    if (plan instanceof DropFunctionCommand && ((DropFunctionCommand) plan).isTemp()) {
      String name = ((DropFunctionCommand) plan).identifier().funcName();
      for (SqlFunction function : SqlFunction.publicOnes()) {
        if (function.fullName().equalsIgnoreCase(name)) {
          return prepareDrop(plan, function);
        }
      }
    }
    return plan;
  }

  /** The extension's function stays, as it does for every other session. */
  private LogicalPlan prepareDrop(LogicalPlan drop, SqlFunction function) {
    FunctionRegistry registry = SparkSession.active().sessionState().functionRegistry();
    String name = function.fullName();
    if (HAS_NAMESPACES) {
      if (registry.functionExists(builtIn(name)) && !registry.functionExists(temporary(name))) {
        addAsTemporary(registry, function);
      }
      if (!comesWithExtension(function)) {
        registry.dropFunction(builtIn(name));
      }
      return drop;
    }
    if (!comesWithExtension(function)) {
      return drop;
    }
    // Spark would refuse. So ours replaces any function of the user's, and it drops a spare name.
    addAsBuiltIn(registry, function);
    Object ifExists = true;
    Object isTemporary = true;
    return drop.makeCopy(new Object[] {temporary("ullspark_dropped"), ifExists, isTemporary});
  }

  private static boolean comesWithExtension(SqlFunction function) {
    return FunctionRegistry$.MODULE$.builtin().functionExists(builtIn(function.fullName()));
  }

  private static FunctionIdentifier temporary(String name) {
    Option<String> database = HAS_NAMESPACES ? Option.apply("session") : Option.empty();
    return new FunctionIdentifier(name, database, MODEL.catalog());
  }

  private static FunctionIdentifier builtIn(String name) {
    return new FunctionIdentifier(name, MODEL.database(), MODEL.catalog());
  }

  /** A column can outlive its session, so whichever session analyses it is prepared then. */
  private Expression build(SqlFunction function, List<Expression> arguments) {
    installer.attach(/* given= */ null, /* publicNames= */ function == SqlFunction.REGISTER);
    return Expressions.build(function, arguments);
  }

  private static void add(
      FunctionRegistry registry,
      FunctionIdentifier identifier,
      String help,
      Function1<Seq<Expression>, Expression> builder) {
    String name = identifier.funcName();
    String owner = SqlFunction.class.getName();
    ExpressionInfo info =
        new ExpressionInfo(owner, null, name, help, "", "", "", "", "", "", SOURCE);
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
      Expression row = arguments.get(0);
      boolean lone = ((StructType) row.dataType()).length() == 1;
      if (lone) {
        arguments.set(0, new GetStructField(row, 0, Option.empty()));
      }
      name = name.replace("_STAR", lone ? "" : "_ROWS");
    }
    SqlFunction function = SqlFunction.valueOf(name);
    // The column functions pass only constants as options, so anything else came from a star.
    for (int at = 0; at < arguments.size(); at++) {
      if (!function.signature().takesColumnAt(at) && !arguments.get(at).foldable()) {
        throw new IllegalArgumentException(
            "expected one column, got " + arguments + "; name the one that you mean");
      }
    }
    return build(function, arguments);
  }
}
