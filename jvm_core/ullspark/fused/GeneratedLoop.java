package ullspark.fused;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.SparkPlan;
import scala.collection.immutable.Seq;

/** Feeds the aggregator from inside Spark's generated loop, so that no input row is built. */
final class GeneratedLoop {
  private final FusedStep plan;
  private final CodegenContext context;
  private final FeedCode feed;

  /** Null unless the rows take one. */
  private final Detour detour;

  /** A key that Spark need not read for us: see {@link ScannedKey}. Mostly null. */
  private final Attribute unreadKey;

  /** While the detour writes its code, any row that comes here is one that it has sent on. */
  private boolean inDetour;

  GeneratedLoop(FusedStep plan, Detour detour, CodegenContext context) {
    this.plan = plan;
    this.context = context;
    this.detour = detour;
    unreadKey = ScannedKey.candidateOf(plan);
    feed = new FeedCode(context, new Calls(plan), /* takesNumberKeys= */ true, unreadKey);
  }

  /** Spark runs this again after each row that it takes. */
  String produce() {
    FusedStep node = plan;
    List<String> lines = new ArrayList<>();
    lines.add("if (" + feed.aggregator + " == null) {");
    lines.add(
        feed.start(
            at -> new Aggregator(node, new Calls(node), (Integer) at), "(Integer) partitionIndex"));
    if (detour != null) {
      lines.add(detour.start(context, feed.aggregator));
    }
    SparkPlan source = detour == null ? plan.child() : detour.source();
    String body = ((CodegenSupport) source).produce(context, plan);
    String name = context.freshName("ullFeed");
    String method = "private void " + name + "(int partitionIndex) throws java.io.IOException";
    lines.add(
        context.addNewFunction(name, method + " {\n" + body + "\n}", true) + "(partitionIndex);");
    lines.add(detour == null ? "" : detour.end());
    String output = SplitCode.field(context, "java.util.Iterator", "ullOutput");
    lines.add(output + " = ((Iterable) " + feed.aggregator + ").iterator();");
    lines.add("}");
    String row = context.freshName("row");
    lines.add("while (" + plan.limitNotReachedCond() + " " + output + ".hasNext()) {");
    lines.add("InternalRow " + row + " = (InternalRow) " + output + ".next();");
    lines.add(plan.consume(context, null, row));
    lines.add("if (shouldStop()) return;");
    lines.add("}");
    return String.join("\n", lines);
  }

  AttributeSet usedInputs() {
    if (unreadKey != null) {
      return plan.inputSet().filter(column -> !column.semanticEquals(unreadKey));
    }
    return detour == null || inDetour ? plan.inputSet() : detour.source().outputSet();
  }

  String consume(Seq<ExprCode> input, ExprCode row) {
    if (detour == null || inDetour) {
      return feed.addRow(input);
    }
    inDetour = true;
    String code = detour.consume(context, input, row);
    inDetour = false;
    return code;
  }
}
