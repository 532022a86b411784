package ullspark;

import static org.apache.spark.sql.functions.call_function;
import static org.apache.spark.sql.functions.lit;

import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import scala.Option;
import ullspark.install.Installer;
import ullspark.sql.SqlFunction;

/** Makes the Columns of {@link functions}, and sees to it that Spark can resolve them. */
final class ColumnCalls {
  /** A Connect client has no planner. Its server resolves the calls, by the extension. */
  private static final boolean HAS_PLANNER =
      ColumnCalls.class.getResource("/org/apache/spark/sql/execution/SparkPlan.class") != null;

  static {
    if (HAS_PLANNER) {
      Installer.INSTANCE.attachEverywhere(null);
    }
  }

  private ColumnCalls() {}

  /** The arguments are Columns, or constants. */
  static Column call(String function, Object... arguments) {
    // A session copies Spark's functions when it starts, so these two may lack ours.
    attach(SparkSession.getActiveSession());
    attach(SparkSession.getDefaultSession());
    Stream<Object> all = Stream.concat(Stream.of(function), Stream.of(arguments));
    return call_function(SqlFunction.DISPATCHER, all.map(a -> lit(a)).toArray(Column[]::new));
  }

  static void register(SparkSession session) {
    if (isRemote(session)) {
      throw new UnsupportedOperationException(
          "a Spark Connect session gets the functions from its server: start that with"
              + " spark.sql.extensions=ullspark.UllExtensions, and leave out register");
    }
    Installer.INSTANCE.attach(session, true);
  }

  private static void attach(Option<SparkSession> session) {
    if (session.isDefined()
        && !isRemote(session.get())
        && !Installer.INSTANCE.isAttachedTo(session.get())) {
      Installer.INSTANCE.attach(session.get(), false);
    }
  }

  private static boolean isRemote(SparkSession session) {
    return !HAS_PLANNER || session.getClass().getName().contains(".sql.connect.");
  }
}
