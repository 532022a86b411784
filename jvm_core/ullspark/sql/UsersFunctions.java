package ullspark.sql;

import static ullspark.sql.Scala.list;

import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.analysis.AnalysisContext;
import org.apache.spark.sql.catalyst.analysis.FunctionRegistry;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.parser.ParseException;
import scala.Option;
import scala.collection.immutable.Seq;

/** Spark prefers a built-in function to a user's of the same name. Ours give way. */
public final class UsersFunctions {
  private UsersFunctions() {}

  /** A call of the user's function that has the name of this temporary one, or else null. */
  public static Expression call(FunctionIdentifier temporary, Seq<Expression> arguments) {
    SparkSession session = SparkSession.active();
    FunctionRegistry registry = session.sessionState().functionRegistry();
    AnalysisContext context = AnalysisContext.get();
    List<String> homeOfView = list(context.catalogAndNamespace());
    String name = temporary.funcName();
    if (registry.functionExists(temporary)) {
      // A new view notes the temporary functions that it calls, and later sees only those.
      if (homeOfView.isEmpty()) {
        context.referredTempFunctionNames().add(name);
      }
      if (context.referredTempFunctionNames().contains(name)) {
        return registry.lookupFunctionBuilder(temporary).get().apply(arguments);
      }
    }
    return isStored(session, homeOfView, name)
        ? qualifiedCall(session, homeOfView, name, arguments)
        : null;
  }

  /** Only a view asks the metastore. Elsewhere ours, like temporary functions, come first. */
  private static boolean isStored(SparkSession session, List<String> homeOfView, String name) {
    if (homeOfView.size() != 2 || !homeOfView.get(0).equals("spark_catalog")) {
      return false;
    }
    FunctionIdentifier stored = new FunctionIdentifier(name, Option.apply(homeOfView.get(1)));
    return session.sessionState().catalog().isPersistentFunction(stored);
  }

  /** By the parser, since the constructor of an unresolved call differs between versions. */
  private static Expression qualifiedCall(
      SparkSession session, List<String> home, String name, Seq<Expression> arguments) {
    String prefix =
        home.stream()
            .map(part -> "`" + part.replace("`", "``") + "`.")
            .collect(Collectors.joining());
    String blanks = String.join(", ", Collections.nCopies(arguments.size(), "NULL"));
    try {
      String call = prefix + name + "(" + blanks + ")";
      return session.sessionState().sqlParser().parseExpression(call).withNewChildren(arguments);
    } catch (ParseException impossible) {
      throw new IllegalStateException(impossible);
    }
  }
}
