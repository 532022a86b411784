package ullspark.window;

import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.QueryExecution;
import ullspark.sql.SqlFunction;

/** One small query, to be run with our window operator and with Spark's. */
public final class WindowTrial {
  private static final String QUERY =
      String.format(
          "SELECT id, %1$s('count', id %% 50, 6) OVER byRows, sum(id) OVER byRows,"
              + " hex(%1$s('union_agg', %1$s('sketch', array(id), 6, true)) OVER byRange),"
              + " hex(%1$s('sketch_agg', string(id), 5) OVER toTheEnd), lag(id) OVER ordered"
              + ", %1$s('sketch_estimate', %1$s('sketch_agg', id, 7) OVER byRange)"
              + " FROM range(0, 300, 1, 1)"
              + " WINDOW ordered AS (%2$s),"
              + " byRows AS (%2$s ROWS BETWEEN 9 PRECEDING AND 2 FOLLOWING),"
              + " byRange AS (%2$s RANGE BETWEEN 40 PRECEDING AND 5 PRECEDING),"
              + " toTheEnd AS (%2$s ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING)",
          SqlFunction.DISPATCHER, "PARTITION BY id % 3 ORDER BY id");

  private WindowTrial() {}

  public static Set<InternalRow> rows(SparkSession session, boolean ours) {
    WindowStrategy.FORCED.set(ours);
    try {
      QueryExecution query = session.sql(QUERY).queryExecution();
      if (query.sparkPlan().exists(RollingWindow.class::isInstance) != ours) {
        throw new IllegalStateException("Spark planned a trial's window in an unknown way");
      }
      return new HashSet<>(Arrays.asList(query.executedPlan().executeCollect()));
    } finally {
      WindowStrategy.FORCED.remove();
    }
  }
}
