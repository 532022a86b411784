package ullspark.sql;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.Arrays;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.TypeCheckResult;
import org.apache.spark.sql.catalyst.expressions.CreateStruct;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.objects.Invoke;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.ObjectType;
import scala.collection.Iterator;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;

/** Our functions of a single row as a Catalyst expression, which runs in generated code. */
public final class UllScalar extends Expression
    implements Function<InternalRow, Object>, Serializable {
  private static final long serialVersionUID = 1;

  private final JarVersion agreedVersion = new JarVersion();
  private final SqlFunction function;
  private final Seq<Expression> children;
  private transient Scalar bound;

  public UllScalar(SqlFunction function, Seq<Expression> children) {
    this.function = function;
    this.children = children;
  }

  /** Generated code calls this through the JDK's interface, since its class loader may differ. */
  @Override
  public Object apply(InternalRow arguments) {
    if (bound == null) {
      bound = (Scalar) function.bind(Expressions.types(list(children)));
    }
    return bound.produceResult(arguments);
  }

  @Override
  public Object eval(InternalRow row) {
    return apply(
        new GenericInternalRow(list(children).stream().map(child -> child.eval(row)).toArray()));
  }

  @Override
  public ExprCode doGenCode(CodegenContext context, ExprCode result) {
    Literal self = new Literal(this, new ObjectType(Function.class));
    Seq<Expression> row = seq(Arrays.asList(CreateStruct.create(children)));
    return new Invoke(
            self,
            "apply",
            dataType(),
            row,
            seq(Arrays.asList()),
            /* propagateNull= */ false,
            /* returnNullable= */ true,
            /* isDeterministic= */ true)
        .doGenCode(context, result);
  }

  @Override
  public TypeCheckResult checkInputDataTypes() {
    return Expressions.check(function, list(children));
  }

  @Override
  public DataType dataType() {
    return function.result().type;
  }

  @Override
  public boolean nullable() {
    return function.result().nullable;
  }

  @Override
  public boolean foldable() {
    return list(children).stream().allMatch(Expression::foldable);
  }

  @Override
  public String prettyName() {
    return function.fullName();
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

  private Object writeReplace() {
    return agreedVersion.cameToTask ? null : this;
  }
}
