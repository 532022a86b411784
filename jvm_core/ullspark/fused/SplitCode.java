package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeBlock;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.codegen.JavaCode$;
import org.apache.spark.sql.types.AtomicType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import scala.collection.immutable.Seq;

/**
 * Generates the code that uses a row's values, in methods that are short enough for HotSpot, which
 * never compiles one of over 8,000 bytes.
 *
 * <p>The methods find the row in fields. A part that several values share gets a method too, which
 * runs at its first use in a row. So it runs once at most, and never where it would not have.
 */
public final class SplitCode {
  /** Source of this length makes under 2,000 bytes. */
  private static final int MOST_CHARACTERS = 6000;

  private final CodegenContext context;

  /** What a BoundReference reads: the row's fields, and then the shared parts. */
  private final List<ExprCode> variables;

  private final List<String> startOfRow = new ArrayList<>();
  private final Set<Integer> inFields = new HashSet<>();
  private final Map<Expression, Integer> uses = new HashMap<>();
  private final Map<Expression, Expression> sharedParts = new HashMap<>();

  private SplitCode(CodegenContext context, Seq<ExprCode> input) {
    this.context = context;
    variables = list(input);
  }

  /** {@code use} gives the statement for a value's place in the list, and its variables. */
  public static String of(
      CodegenContext context,
      Seq<ExprCode> input,
      List<Expression> values,
      BiFunction<Integer, ExprCode, String> use) {
    SplitCode code = new SplitCode(context, input);
    String whole = String.join("\n", code.statements(values, use));
    String written = whole.length() <= MOST_CHARACTERS ? whole : code.inMethods(values, use);
    context.currentVars_$eq(input);
    return written;
  }

  /** Adds a field to the generated class, and returns its name. */
  public static String field(CodegenContext context, String type, String name) {
    return context.addMutableState(type, name, variable -> "", true, true);
  }

  private List<String> statements(
      List<Expression> values, BiFunction<Integer, ExprCode, String> use) {
    List<String> statements = new ArrayList<>();
    for (Expression value : values) {
      ExprCode code = generate(value);
      statements.add(code.code() + "\n" + use.apply(statements.size(), code));
    }
    return statements;
  }

  private ExprCode generate(Expression value) {
    context.currentVars_$eq(seq(variables));
    return value.genCode(context);
  }

  private String inMethods(List<Expression> values, BiFunction<Integer, ExprCode, String> use) {
    values.forEach(this::survey);
    List<Expression> sharing = new ArrayList<>();
    values.forEach(value -> sharing.add(withSharedParts(value)));
    List<String> lines = new ArrayList<>(startOfRow);
    StringBuilder body = new StringBuilder();
    for (String statement : statements(sharing, use)) {
      if (body.length() > 0 && body.length() + statement.length() > MOST_CHARACTERS) {
        lines.add(method(body.toString()));
        body.setLength(0);
      }
      body.append(statement).append('\n');
    }
    lines.add(method(body.toString()));
    return String.join("\n", lines);
  }

  /** Counts the uses of each part, and moves the columns that it reads to fields. */
  private void survey(Expression part) {
    if (part instanceof BoundReference) {
      moveToFields((BoundReference) part);
    } else if (!canBeShared(part) || uses.merge(part, 1, Integer::sum) == 1) {
      list(part.children()).forEach(this::survey);
    }
  }

  /** Other leaves are a lambda's variables, or subqueries. And a UDF may refill one array. */
  private static boolean canBeShared(Expression part) {
    return !part.foldable()
        && list(part.collectLeaves()).stream()
            .allMatch(leaf -> leaf instanceof BoundReference || leaf instanceof Literal)
        && part.dataType() instanceof AtomicType
        && !(part.dataType() instanceof BinaryType);
  }

  private void moveToFields(BoundReference column) {
    if (inFields.add(column.ordinal())) {
      ExprCode fields = fields(column.dataType());
      startOfRow.add(assignment(fields, variables.get(column.ordinal())));
      variables.set(column.ordinal(), fields);
    }
  }

  private Expression withSharedParts(Expression part) {
    if (sharedParts.containsKey(part)) {
      return sharedParts.get(part);
    }
    Expression inner = part.mapChildren(this::withSharedParts);
    if (uses.getOrDefault(part, 1) == 1) {
      return inner;
    }
    String isKnown = field(context, "boolean", "ullKnown");
    startOfRow.add(isKnown + " = false;");
    ExprCode fields = fields(part.dataType());
    String evaluate = method(assignment(fields, generate(inner)) + isKnown + " = true;");
    // Spark puts a variable's code before each use of it.
    variables.add(withCode(fields, "if (!" + isKnown + ") " + evaluate));
    sharedParts.put(part, new BoundReference(variables.size() - 1, part.dataType(), true));
    return sharedParts.get(part);
  }

  private ExprCode fields(DataType type) {
    String isNull = field(context, "boolean", "ullIsNull");
    String value = field(context, CodeGenerator.javaType(type), "ullValue");
    return new ExprCode(
        block(""), JavaCode$.MODULE$.isNullGlobal(isNull), JavaCode$.MODULE$.global(value, type));
  }

  private static ExprCode withCode(ExprCode variable, String code) {
    return new ExprCode(block(code), variable.isNull(), variable.value());
  }

  private static CodeBlock block(String code) {
    return new CodeBlock(seq(Collections.singletonList(code)), seq(Collections.emptyList()));
  }

  private static String assignment(ExprCode to, ExprCode from) {
    return String.format(
        "%s\n%s = %s;\n%s = %s;\n",
        from.code(), to.isNull(), from.isNull(), to.value(), from.value());
  }

  /** Adds a method, and returns the statement that calls it. */
  private String method(String body) {
    String name = context.freshName("ullPart");
    String code = "private void " + name + "() {\n" + body + "\n}";
    return context.addNewFunction(name, code, true) + "();";
  }
}
