package ullspark.fused;

import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.codegen.GenerateUnsafeProjection;
import scala.collection.immutable.Seq;
import ullspark.sql.Hashes;
import ullspark.sql.Parameter;
import ullspark.sql.UllAggregate;

/**
 * Generates the code that makes one {@link Aggregator}, and gives it each row's values and key.
 *
 * <p>The code names only the JDK's interfaces. Spark may compile it with another class loader than
 * the one that loaded us, and caches it after a session's loader has changed.
 */
public final class FeedCode {
  /** Makes the aggregator in a task. */
  public interface Factory extends Function<Object, Object>, Serializable {}

  private static final String JDK = "java.util.function.";

  /** The variable that holds the aggregator. */
  public final String aggregator;

  private final CodegenContext context;
  private final Calls calls;
  private final List<String> columns = new ArrayList<>();
  private final boolean takesNumberKeys;

  /** A key that Spark is told not to read for us, since its code may do. Mostly null. */
  private final Attribute unreadKey;

  /** For an aggregator that must get every key as a row. */
  public FeedCode(CodegenContext context, Calls calls) {
    this(context, calls, /* takesNumberKeys= */ false, /* unreadKey= */ null);
  }

  FeedCode(CodegenContext context, Calls calls, boolean takesNumberKeys, Attribute unreadKey) {
    this.context = context;
    this.calls = calls;
    this.takesNumberKeys = takesNumberKeys;
    this.unreadKey = unreadKey;
    aggregator = SplitCode.field(context, JDK + "BiConsumer", "ullAggregator");
    calls.ours.forEach(call -> columns.add(SplitCode.field(context, typeOf(call), "ullColumn")));
  }

  /** Code that makes the aggregator. The argument is code too, whose value the factory gets. */
  public String start(Factory factory, String argument) {
    List<String> lines = new ArrayList<>();
    String start = context.addReferenceObj("start", factory, JDK + "Function");
    lines.add(String.format("%s = (%sBiConsumer) %s.apply(%s);", aggregator, JDK, start, argument));
    for (int at = 0; at < columns.size(); at++) {
      lines.add(
          String.format(
              "%s = (%s) ((%sIntFunction) %s).apply(%s);",
              columns.get(at), typeOf(calls.ours.get(at)), JDK, aggregator, at));
    }
    return String.join("\n", lines);
  }

  /** Code that gives one row to the aggregator. */
  public String addRow(Seq<ExprCode> input) {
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
    return takesNumberKeys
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
}
