package ullspark.sql;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.analysis.TypeCheckResult;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.aggregate.ImperativeAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.TypedImperativeAggregate;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import scala.Option;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;

/**
 * An aggregate as a Catalyst expression, but for its state. Unlike a catalog's function, it knows
 * its result for no rows, and keeps its constants away from the rules that rewrite an aggregate's
 * children.
 *
 * <p>Spark copies a node by reflection, so a subclass needs a public constructor with these
 * parameters.
 */
public abstract class AggregateCall<T> extends TypedImperativeAggregate<T> implements Serializable {
  private static final long serialVersionUID = 1;

  // Fields are read in the order of their names, and this check must come first.
  private final JarVersion agreedVersion = new JarVersion();
  final SqlFunction function;
  final Seq<Expression> children;

  /** The arguments that follow the children. */
  final List<Literal> constants;

  private final int bufferAt;
  private final int inputAt;

  AggregateCall(
      SqlFunction function,
      Seq<Expression> children,
      List<Literal> constants,
      int bufferAt,
      int inputAt) {
    this.function = function;
    this.children = children;
    this.constants = constants;
    this.bufferAt = bufferAt;
    this.inputAt = inputAt;
  }

  abstract AggregateCall<T> copy(Seq<Expression> children, int bufferAt, int inputAt);

  @Override
  public TypeCheckResult checkInputDataTypes() {
    return Expressions.check(function, allArguments());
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
  public Option<Literal> defaultResult() {
    return nullable() ? Option.empty() : Option.apply(new Literal(0L, DataTypes.LongType));
  }

  @Override
  public String prettyName() {
    return function.fullName();
  }

  @Override
  public String sql(boolean distinct) {
    return written(distinct, Expression::sql);
  }

  @Override
  public String toAggString(boolean distinct) {
    return written(distinct, Expression::toString);
  }

  @Override
  public String toString() {
    return toAggString(/* distinct= */ false);
  }

  private String written(boolean distinct, Function<Expression, String> spelling) {
    return Stream.concat(
            list(children).stream().map(spelling),
            constants.stream().map(constant -> "" + constant.value()))
        .collect(Collectors.joining(", ", prettyName() + (distinct ? "(DISTINCT " : "("), ")"));
  }

  List<Expression> allArguments() {
    List<Expression> all = list(children);
    all.addAll(constants);
    return all;
  }

  @Override
  public int mutableAggBufferOffset() {
    return bufferAt;
  }

  @Override
  public int inputAggBufferOffset() {
    return inputAt;
  }

  @Override
  public ImperativeAggregate withNewMutableAggBufferOffset(int at) {
    return copy(children, at, inputAt);
  }

  @Override
  public ImperativeAggregate withNewInputAggBufferOffset(int at) {
    return copy(children, bufferAt, at);
  }

  @Override
  public Seq<Expression> children() {
    return children;
  }

  @Override
  public Expression withNewChildrenInternal(IndexedSeq<Expression> changed) {
    return copy(seq(list(changed)), bufferAt, inputAt);
  }

  @Override
  public int productArity() {
    return fields().size();
  }

  @Override
  public Object productElement(int at) {
    return fields().get(at);
  }

  @Override
  public boolean canEqual(Object other) {
    return getClass().isInstance(other);
  }

  @Override
  public boolean equals(Object other) {
    return canEqual(other) && fields().equals(((AggregateCall<?>) other).fields());
  }

  private List<Object> fields() {
    return Arrays.asList(function, children, constants, bufferAt, inputAt);
  }

  protected Object writeReplace() {
    return agreedVersion.cameToTask ? null : this;
  }
}
