package ullspark.sql;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.function.Function;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.TypeCheckResult;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.codegen.Block;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeBlock;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.codegen.Inline;
import org.apache.spark.sql.types.DataType;
import scala.collection.Iterator;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;

/** Our functions of a single row as a Catalyst expression, which runs in generated code. */
public final class UllScalar extends Expression
    implements Function<Object[], Object>, Serializable {
  private static final long serialVersionUID = 1;

  private final JarVersion agreedVersion = new JarVersion();
  private final SqlFunction function;
  private final Seq<Expression> children;
  private transient SketchScalar bound;
  private transient boolean inTask;

  public UllScalar(SqlFunction function, Seq<Expression> children) {
    this.function = function;
    this.children = children;
  }

  /** Generated code calls this through the JDK's interface, since its class loader may differ. */
  @Override
  public Object apply(Object[] arguments) {
    if (bound == null) {
      bound = (SketchScalar) function.bind(Expressions.types(list(children)));
    }
    return bound.produceResult(new GenericInternalRow(arguments));
  }

  @Override
  public Object eval(InternalRow row) {
    return apply(list(children).stream().map(child -> child.eval(row)).toArray());
  }

  @Override
  public ExprCode doGenCode(CodegenContext context, ExprCode result) {
    String arguments = context.freshName("arguments");
    String boxed = context.freshName("boxed");
    StringJoiner code = new StringJoiner("\n");
    code.add("Object[] " + arguments + " = new Object[" + children.size() + "];");
    int at = 0;
    for (Expression child : list(children)) {
      ExprCode value = child.genCode(context);
      code.add(value.code().toString());
      code.add(
          String.format(
              "if (!%s) %s[%s] = (%s) (%s);",
              value.isNull(),
              arguments,
              at++,
              CodeGenerator.boxedType(child.dataType()),
              value.value()));
    }
    String self = context.addReferenceObj("function", this, Function.class.getName());
    code.add("Object " + boxed + " = " + self + ".apply(" + arguments + ");");
    code.add("boolean " + result.isNull() + " = " + boxed + " == null;");
    String type = CodeGenerator.javaType(dataType());
    code.add(
        type + " " + result.value() + " = " + CodeGenerator.defaultValue(dataType(), false) + ";");
    code.add(
        String.format(
            "if (%s != null) %s = (%s) %1$s;",
            boxed, result.value(), CodeGenerator.boxedType(dataType())));
    // As an input, since Spark would read escapes in a block's own text.
    Block block =
        new CodeBlock(seq(Arrays.asList("", "")), seq(Arrays.asList(new Inline(code.toString()))));
    return new ExprCode(block, result.isNull(), result.value());
  }

  @Override
  public TypeCheckResult checkInputDataTypes() {
    return Expressions.check(function, list(children));
  }

  @Override
  public DataType dataType() {
    return function.resultType();
  }

  @Override
  public boolean nullable() {
    return function != SqlFunction.SKETCH_ESTIMATE;
  }

  @Override
  public boolean foldable() {
    return list(children).stream().allMatch(Expression::foldable);
  }

  @Override
  public String prettyName() {
    return "ull_" + function.sqlName();
  }

  @Override
  public Iterator<Object> stringArgs() {
    return Scala.<Object>seq(list(children)).iterator();
  }

  @Override
  public Seq<Expression> children() {
    return children;
  }

  @Override
  public Expression withNewChildrenInternal(IndexedSeq<Expression> changed) {
    return new UllScalar(function, seq(list(changed)));
  }

  @Override
  public int productArity() {
    return 2;
  }

  @Override
  public Object productElement(int at) {
    return at == 0 ? function : children;
  }

  @Override
  public boolean canEqual(Object other) {
    return other instanceof UllScalar;
  }

  @Override
  public boolean equals(Object other) {
    return canEqual(other)
        && function == ((UllScalar) other).function
        && children.equals(((UllScalar) other).children);
  }

  @Override
  public int hashCode() {
    return Objects.hash(prettyName(), children);
  }

  private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
    in.defaultReadObject();
    inTask = TaskContext.get() != null;
  }

  /** As in {@link UllAggregate}. */
  private Object writeReplace() {
    return inTask ? null : this;
  }
}
