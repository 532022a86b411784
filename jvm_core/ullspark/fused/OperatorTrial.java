package ullspark.fused;

import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.QueryExecution;
import ullspark.sql.SqlFunction;

/** One small query, to be run with our operators and with Spark's. */
public final class OperatorTrial {
  private static final String QUERY =
      String.format(
          "SELECT id %% 200, sum(id), hex(%1$s('sketch_agg', id, 8)), max(string(id)),"
              + " %1$s('count', string(id), 12, 'ml', true) FROM range(0, 3000, 1, 2)"
              + " GROUP BY id %% 200",
          SqlFunction.DISPATCHER);

  private OperatorTrial() {}

  public static Set<InternalRow> rows(SparkSession session, boolean fused) {
    FusedStrategy.FORCED.set(fused);
    try {
      QueryExecution query = session.sql(QUERY).queryExecution();
      if (query.sparkPlan().exists(FusedStep.class::isInstance) != fused) {
        throw new IllegalStateException("Spark planned a trial's aggregate in an unknown way");
      }
      return new HashSet<>(Arrays.asList(query.executedPlan().executeCollect()));
    } finally {
      FusedStrategy.FORCED.remove();
    }
  }
}
