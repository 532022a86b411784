package ullspark.fused;

import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.codegen.GenerateUnsafeProjection;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.ExpandExec;
import scala.collection.immutable.Seq;
import ullspark.sql.Hashes;
import ullspark.sql.Parameter;
import ullspark.sql.UllAggregate;

/**
 * Feeds the aggregator from inside Spark's generated loop, so that no input row is built.
 *
 * <p>The code names only the JDK's interfaces. Spark may compile it with another class loader than
 * the one that loaded us, and caches it after a session's loader has changed.
 */
final class GeneratedLoop {
  private static final String JDK = "java.util.function.";

  private final FusedStep plan;
  private final CodegenContext context;

  /** Null unless this loop feeds a cube's finest groups. */
  private final GroupingSets finestOf;

  private final Calls calls;
  private final String aggregator;
  private final List<String> columns = new ArrayList<>();

  /** A key that Spark is told not to read for us, since its code may do. Mostly null. */
  private final Attribute unreadKey;

  /** For a cube: the loop that feeds its finest groups, and the Expand that other rows take. */
  private GeneratedLoop finest;

  private ExpandExec expand;
  private boolean inExpand;

  GeneratedLoop(FusedStep plan, GroupingSets sets, CodegenContext context) {
    this.plan = plan;
    this.context = context;
    finestOf = sets;
    calls = new Calls(plan, sets);
    unreadKey = ScannedKey.candidateOf(plan);
    aggregator = field(context, JDK + "BiConsumer", "ullAggregator");
    calls.ours.forEach(call -> columns.add(field(context, typeOf(call), "ullColumn")));
  }

  /** Spark runs this again after each row that it takes. */
  String produce(GroupingSets sets) {
    FusedStep node = plan;
    List<String> lines = new ArrayList<>();
    lines.add("if (" + aggregator + " == null) {");
    start(
        at -> new Aggregator(node, new Calls(node, null), (Integer) at),
        "(Integer) partitionIndex",
        lines);
    if (sets != null) {
      finest = new GeneratedLoop(plan, sets, context);
      finest.start(
          cells -> new FinestGroups(node, GroupingSets.below(node), (Aggregator) cells),
          aggregator,
          lines);
      expand = sets.expand;
      // The rows come here first, so the operators that they skip must be told where theirs go.
      expand.parent_$eq((CodegenSupport) plan.child());
      ((CodegenSupport) plan.child()).parent_$eq(plan);
    }
    String body =
        ((CodegenSupport) (sets == null ? plan.child() : expand.child())).produce(context, plan);
    String feed = context.freshName("ullFeed");
    String method = "private void " + feed + "(int partitionIndex) throws java.io.IOException";
    lines.add(
        context.addNewFunction(feed, method + " {\n" + body + "\n}", true) + "(partitionIndex);");
    lines.add(sets == null ? "" : "((Runnable) " + finest.aggregator + ").run();");
    String output = field(context, "java.util.Iterator", "ullOutput");
    lines.add(output + " = ((Iterable) " + aggregator + ").iterator();");
    lines.add("}");
    String row = context.freshName("row");
    lines.add("while (" + plan.limitNotReachedCond() + " " + output + ".hasNext()) {");
    lines.add("InternalRow " + row + " = (InternalRow) " + output + ".next();");
    lines.add(plan.consume(context, null, row));
    lines.add("if (shouldStop()) return;");
    lines.add("}");
    return String.join("\n", lines);
  }

  private interface Factory extends Function<Object, Object>, Serializable {}

  private void start(Factory factory, String argument, List<String> lines) {
    String start = context.addReferenceObj("start", factory, JDK + "Function");
    lines.add(String.format("%s = (%sBiConsumer) %s.apply(%s);", aggregator, JDK, start, argument));
    for (int at = 0; at < columns.size(); at++) {
      lines.add(
          String.format(
              "%s = (%s) ((%sIntFunction) %s).apply(%s);",
              columns.get(at), typeOf(calls.ours.get(at)), JDK, aggregator, at));
    }
  }

  AttributeSet usedInputs() {
    if (unreadKey != null) {
      return plan.inputSet().filter(column -> !column.semanticEquals(unreadKey));
    }
    return expand == null || inExpand ? plan.inputSet() : expand.inputSet();
  }

  String consume(Seq<ExprCode> input, ExprCode row) {
    if (expand == null || inExpand) {
      return feed(input);
    }
    String magnitude = field(context, "double", "ullMagnitude");
    String measure = finest.measure(input, magnitude);
    String grouped = finest.feed(input);
    inExpand = true;
    String expanded = expand.doConsume(context, input, row);
    inExpand = false;
    return String.format(
        "%s\nif (((%sDoublePredicate) %s).test(%s)) {\n%s\n} else {\n%s\n}",
        measure, JDK, finest.aggregator, magnitude, grouped, expanded);
  }

  /** Code that leaves the row's magnitude in this field. */
  private String measure(Seq<ExprCode> input, String largest) {
    String code =
        SplitCode.of(
            context,
            input,
            calls.watched,
            (at, value) ->
                String.format(
                    "if (!%1$s) %2$s = java.lang.Math.max(%2$s, %3$s);",
                    value.isNull(),
                    largest,
                    String.format(finestOf.magnitudes.formulas.get(at), value.value())));
    return largest + " = 0D;\n" + code;
  }

  private String feed(Seq<ExprCode> input) {
    List<String> lines = new ArrayList<>();
    ScannedKey scanned = unreadKey == null ? null : ScannedKey.of(input.apply(ordinalOfKey()));
    String isCoded = context.freshName("ullIsCoded");
    if (scanned != null) {
      lines.add(
          String.format(
              "boolean %s = ((Boolean) ((%sFunction) %s).apply(%s)).booleanValue();",
              isCoded, JDK, aggregator, scanned.column));
    }
    lines.add(SplitCode.of(context, input, calls.values, this::giveToColumn));
    String otherInputs = unsafeRow(calls.otherInputs, lines);
    if (scanned != null) {
      lines.add(endWithNumberIf(isCoded, otherInputs, scanned.code()));
    } else if (hasNumberKey()) {
      ExprCode key = calls.keys.get(0).genCode(context);
      boolean narrow = CodeGenerator.javaType(calls.keys.get(0).dataType()).equals("int");
      String word = String.format("(%s) & %sL", key.value(), narrow ? 0xFFFFFFFFL : -1);
      lines.add(endWithNumberIf("!" + key.isNull(), otherInputs, word));
    }
    lines.add("{");
    String key = unsafeRow(calls.keys, lines);
    lines.add(aggregator + ".accept(" + key + ", " + otherInputs + ");");
    lines.add("}");
    return String.join("\n", lines);
  }

  /** Code that ends the row with a number for its key, or else runs the block that follows. */
  private String endWithNumberIf(String condition, String otherInputs, String number) {
    return String.format(
        "if (%s) ((%sObjLongConsumer) %s).accept(%s, %s); else",
        condition, JDK, aggregator, otherInputs, number);
  }

  private int ordinalOfKey() {
    return ((BoundReference) calls.keys.get(0)).ordinal();
  }

  /** Spark has evaluated every column by now, so this key can be read twice, with no code. */
  private boolean hasNumberKey() {
    return finestOf == null
        && calls.keys.size() == 1
        && calls.keys.get(0) instanceof BoundReference
        && CodeGenerator.javaType(calls.keys.get(0).dataType()).matches("int|long");
  }

  private String giveToColumn(int call, ExprCode value) {
    String hash = hashingCode(calls.ours.get(call), value.value().toString());
    String boxed = CodeGenerator.boxedType(calls.values.get(call).dataType());
    String given = hash != null ? hash : "(" + boxed + ") (" + value.value() + ")";
    return "if (!" + value.isNull() + ") " + columns.get(call) + ".accept(" + given + ");";
  }

  /** Java that hashes the variable without boxing it, or null for the rarer types. */
  private String hashingCode(UllAggregate call, String variable) {
    String type = calls.merges ? "" : call.bound().inputTypes()[0].catalogString();
    String hash = XXH64.class.getName() + ".%s(%s, " + Hashes.PLAIN.seed + "L)";
    if (type.equals("int") || type.equals("bigint")) {
      return call.bound().input() == Parameter.HASH
          ? variable
          : String.format(hash, "hashLong", "(long) " + variable);
    }
    return type.equals("string") ? String.format(hash, "hashUTF8String", variable) : null;
  }

  private String typeOf(UllAggregate call) {
    return JDK + (hashingCode(call, "") != null ? "LongConsumer" : "Consumer");
  }

  private String unsafeRow(List<Expression> fields, List<String> lines) {
    if (fields.isEmpty()) {
      return "null";
    }
    ExprCode row = GenerateUnsafeProjection.createCode(context, seq(fields), false);
    lines.add(row.code().toString());
    return row.value().toString();
  }

  static String field(CodegenContext context, String type, String name) {
    return context.addMutableState(type, name, variable -> "", true, true);
  }
}
