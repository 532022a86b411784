package ullspark.fused;

import java.io.Serializable;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.execution.SparkPlan;
import scala.collection.immutable.Seq;

/**
 * Takes a step's rows from further down the plan, and brings them to its {@link Aggregator} by a
 * quicker way. One detour serves one {@link GeneratedLoop}.
 */
public interface Detour {
  interface Finder extends Serializable {
    /** Null if the step should take its child's rows. */
    Detour find(FusedStep step);
  }

  /** What explain() says of it. */
  String description();

  /** The operator whose rows it takes. */
  SparkPlan source();

  /** Code that runs before the rows. The variable of this name holds the step's aggregator. */
  String start(CodegenContext context, String aggregator);

  /** Code for one row. It may send the row up through the plan, and so to the step after all. */
  String consume(CodegenContext context, Seq<ExprCode> input, ExprCode row);

  /** Code that runs after the rows. */
  String end();
}
