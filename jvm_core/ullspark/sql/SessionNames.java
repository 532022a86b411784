package ullspark.sql;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.analysis.FunctionRegistry;
import org.apache.spark.sql.catalyst.expressions.ApplyFunctionExpression;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ExpressionInfo;
import org.apache.spark.sql.catalyst.expressions.aggregate.V2Aggregator;
import org.apache.spark.sql.connector.catalog.functions.BoundFunction;
import org.apache.spark.sql.types.StructType;
import scala.Function1;
import scala.collection.Iterator;

/**
 * Makes {@code ull.count} known as {@code ull_count} too, and so on. Spark can DESCRIBE a session's
 * functions, but not a catalog's. Calls that mention Seq go by reflection, because that is a
 * different class in Scala 2.12 and 2.13.
 */
final class SessionNames {
  private SessionNames() {}

  static void register() {
    try {
      registerAll();
    } catch (ReflectiveOperationException error) {
      throw new IllegalStateException("on this Spark, call the functions as ull.count", error);
    }
  }

  private static void registerAll() throws ReflectiveOperationException {
    FunctionRegistry registry = SparkSession.active().sessionState().functionRegistry();
    for (SqlFunction function : SqlFunction.values()) {
      if (function == SqlFunction.REGISTER) {
        continue;
      }
      String name = "ull_" + function.sqlName();
      // Spark versions qualify temporary names differently, so let it make the entry first.
      registry.createOrReplaceTempFunction(name, builder(function), "java_udf");
      Object entries = FunctionRegistry.class.getMethod("listFunction").invoke(registry);
      FunctionIdentifier entry =
          elements(entries, FunctionIdentifier.class).stream()
              .filter(identifier -> identifier.funcName().equals(name))
              .findFirst()
              .get();
      ExpressionInfo info =
          new ExpressionInfo(
              Bound.class.getName(),
              null,
              name,
              name + function.usage,
              "",
              "",
              "",
              "",
              "",
              "",
              "java_udf");
      registry.registerFunction(entry, info, builder(function));
    }
  }

  @SuppressWarnings("unchecked")
  private static <S> Function1<S, Expression> builder(SqlFunction function) {
    Function1<Object, Expression> builder = arguments -> call(function, arguments);
    return (Function1<S, Expression>) builder;
  }

  private static Expression call(SqlFunction function, Object arguments) {
    StructType types = new StructType();
    for (Expression argument : elements(arguments, Expression.class)) {
      types = types.add("_" + types.size(), argument.dataType());
    }
    BoundFunction bound = function.unbound().bind(types);
    try {
      return (Expression)
          (function.isAggregate()
              ? V2Aggregator.class.getConstructors()[0].newInstance(bound, arguments, 0, 0)
              : ApplyFunctionExpression.class.getConstructors()[0].newInstance(bound, arguments));
    } catch (ReflectiveOperationException error) {
      throw new IllegalStateException("on this Spark, call " + bound + " instead", error);
    }
  }

  private static <T> List<T> elements(Object scalaSeq, Class<T> type) {
    List<T> elements = new ArrayList<>();
    for (Iterator<?> each = ((scala.collection.Iterable<?>) scalaSeq).iterator();
        each.hasNext(); ) {
      elements.add(type.cast(each.next()));
    }
    return elements;
  }
}
