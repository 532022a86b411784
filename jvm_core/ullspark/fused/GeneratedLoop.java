package ullspark.fused;

import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.codegen.GenerateUnsafeProjection;
import org.apache.spark.sql.execution.CodegenSupport;
import scala.collection.immutable.Seq;

/** Feeds the aggregator from inside Spark's generated loop, so that no input row is built. */
final class GeneratedLoop {
  private final PartialExec plan;
  private final CodegenContext context;
  private final String aggregator;
  private final List<String> batches = new ArrayList<>();
  private String emitNext;

  GeneratedLoop(PartialExec plan, CodegenContext context) {
    this.plan = plan;
    this.context = context;
    aggregator = field(Aggregator.class.getName(), "ullAggregator");
    String batchType = Aggregator.Batch.class.getCanonicalName();
    plan.columns.forEach(column -> batches.add(field(batchType, "ullBatch")));
  }

  /** Spark runs this again after each row that it takes, and the child's loop resumes. */
  String produce() {
    String row = context.freshName("row");
    emitNext =
        function(
            "ullEmit",
            "InternalRow "
                + row
                + " = "
                + aggregator
                + ".next(false);\n"
                + plan.consume(context, null, row));
    String feed = function("ullFeed", ((CodegenSupport) plan.child()).produce(context, plan));
    String finished = field("boolean", "ullFinished");
    String drain =
        "while (" + aggregator + ".hasNext()) { " + emitNext + " if (shouldStop()) return; }";
    String node = context.addReferenceObj("plan", plan, null);
    StringBuilder start = new StringBuilder();
    for (int column = 0; column < batches.size(); column++) {
      start.append(batches.get(column) + " = " + aggregator + ".batch(" + column + ");\n");
    }
    return String.join(
        "\n",
        "if (" + aggregator + " == null) {",
        aggregator + " = " + node + ".newAggregator(partitionIndex, " + hasNumberKey() + ");",
        start,
        "}",
        drain,
        "if (!" + finished + ") {",
        feed,
        "if (shouldStop()) return;",
        finished + " = true;",
        aggregator + ".finish();",
        drain,
        "}");
  }

  String consume(Seq<ExprCode> input) {
    context.currentVars_$eq(input);
    String group = context.freshName("group");
    List<String> lines = new ArrayList<>();
    findGroup(group, lines);
    for (int column = 0; column < plan.columns.size(); column++) {
      ExprCode value = bound(plan.values().get(column)).genCode(context);
      lines.add(value.code().toString());
      lines.add("if (!" + value.isNull() + ") " + add(group, column, value.value().toString()));
    }
    if (!plan.others.calls.isEmpty()) {
      String inputs = unsafeRow(plan.otherInputs(), lines);
      lines.add(aggregator + ".addToOthers(" + group + ", " + inputs + ");");
    }
    // A row that reaches the stage's end stops the child's loop, and produce() drains the rest. A
    // sort above us keeps its rows instead, and so gets all of them here.
    lines.add("if (" + aggregator + ".endRow()) {");
    lines.add("do { " + emitNext + " } while (" + aggregator + ".hasNext() && !shouldStop());");
    lines.add("}");
    return String.join("\n", lines);
  }

  private boolean hasNumberKey() {
    return plan.keys.size() == 1
        && plan.keyValues().get(0) instanceof Attribute
        && CodeGenerator.javaType(plan.keyValues().get(0).dataType())
            .matches("byte|short|int|long");
  }

  private void findGroup(String group, List<String> lines) {
    if (plan.keys.isEmpty()) {
      lines.add("int " + group + " = 0;");
      return;
    }
    List<String> lookUp = new ArrayList<>();
    String keyRow = unsafeRow(plan.keyValues(), lookUp);
    lookUp.add(group + " = " + aggregator + ".group(" + keyRow + ");");
    lines.add("int " + group + " = -1;");
    if (!hasNumberKey()) {
      lines.addAll(lookUp);
      return;
    }
    // Spark has evaluated every input by now, so reading the key twice costs nothing.
    ExprCode key = bound(plan.keyValues().get(0)).genCode(context);
    String unlessNull = "if (!" + key.isNull() + ") ";
    lines.add(unlessNull + group + " = " + aggregator + ".knownGroup((long) " + key.value() + ");");
    lines.add("if (" + group + " < 0) {");
    lines.addAll(lookUp);
    lines.add(unlessNull + aggregator + ".remember((long) " + key.value() + ", " + group + ");");
    lines.add("}");
  }

  private String add(String group, int at, String value) {
    SketchColumn column = plan.columns.get(at);
    String hash = column.hashingCode(value);
    if (hash == null) {
      String boxed = CodeGenerator.boxedType(column.function.inputTypes()[0]);
      return aggregator + ".addValue(" + group + ", " + at + ", (" + boxed + ") (" + value + "));";
    }
    return String.format(
        "%s.%s(%s, %s, %s, %s);",
        batches.get(at),
        plan.keys.isEmpty() ? "addWithoutKey" : "add",
        group,
        hash,
        column.options.p,
        column.options.compact);
  }

  private String unsafeRow(List<Expression> fields, List<String> lines) {
    List<Expression> boundFields = new ArrayList<>();
    fields.forEach(field -> boundFields.add(bound(field)));
    ExprCode row = GenerateUnsafeProjection.createCode(context, seq(boundFields), false);
    lines.add(row.code().toString());
    return row.value().toString();
  }

  private Expression bound(Expression expression) {
    return BindReferences.bindReference(expression, plan.allAttributes(), false);
  }

  private String field(String type, String name) {
    return context.addMutableState(type, name, variable -> "", true, true);
  }

  /** Returns a statement that runs the body. */
  private String function(String prefix, String body) {
    String name = context.freshName(prefix);
    String code = "private void " + name + "() throws java.io.IOException {\n" + body + "\n}";
    return context.addNewFunction(name, code, true) + "();";
  }
}
