package ullspark.sql;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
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
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;
import ullspark.sketch.StateFormat;

/**
 * Our aggregates as a Catalyst expression. Unlike a catalog's function, it knows its result for no
 * rows, and keeps its constants away from the rules that rewrite an aggregate's children.
 */
public final class UllAggregate extends TypedImperativeAggregate<Sketch> implements Serializable {
  private static final long serialVersionUID = 1;

  // Fields are read in the order of their names, and this check must come first.
  private final JarVersion agreedVersion = new JarVersion();
  private final SqlFunction function;
  private final Seq<Expression> children;

  /** The arguments that follow the children. */
  private final List<Literal> constants;

  private final int bufferAt;
  private final int inputAt;
  private transient SketchAggregate bound;
  private transient Expression[] inputs;
  private transient InternalRow arguments;
  private transient Options constantOptions;

  public UllAggregate(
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

  public SketchAggregate bound() {
    if (bound == null) {
      bound = (SketchAggregate) function.bind(Expressions.types(allArguments()));
    }
    return bound;
  }

  /** The options, or null if they vary by row. */
  public Options options() {
    boolean constant = allArguments().stream().skip(1).allMatch(Literal.class::isInstance);
    return constant ? bound().options(Expressions.literalRow(allArguments())) : null;
  }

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
  public Sketch createAggregationBuffer() {
    return new Sketch();
  }

  @Override
  public Sketch update(Sketch sketch, InternalRow row) {
    if (inputs == null) {
      inputs = list(children).toArray(new Expression[0]);
      arguments = Expressions.literalRow(allArguments());
      constantOptions = inputs.length == 1 ? options() : null;
    }
    for (int i = 0; i < inputs.length; i++) {
      arguments.update(i, inputs[i].eval(row));
    }
    return bound().update(sketch, arguments, constantOptions);
  }

  @Override
  public Sketch merge(Sketch sketch, Sketch other) {
    return StateFormat.merge(sketch, other);
  }

  @Override
  public Object eval(Sketch sketch) {
    return bound().produceResult(sketch);
  }

  @Override
  public byte[] serialize(Sketch sketch) {
    return StateFormat.serialise(sketch);
  }

  @Override
  public Sketch deserialize(byte[] bytes) {
    return StateFormat.mergeSerialised(new Sketch(), bytes);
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

  private List<Expression> allArguments() {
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
    return new UllAggregate(function, children, constants, at, inputAt);
  }

  @Override
  public ImperativeAggregate withNewInputAggBufferOffset(int at) {
    return new UllAggregate(function, children, constants, bufferAt, at);
  }

  @Override
  public Seq<Expression> children() {
    return children;
  }

  @Override
  public Expression withNewChildrenInternal(IndexedSeq<Expression> changed) {
    return new UllAggregate(function, seq(list(changed)), constants, bufferAt, inputAt);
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
    return other instanceof UllAggregate;
  }

  @Override
  public boolean equals(Object other) {
    return canEqual(other) && fields().equals(((UllAggregate) other).fields());
  }

  private List<Object> fields() {
    return Arrays.asList(function, children, constants, bufferAt, inputAt);
  }

  private Object writeReplace() {
    return agreedVersion.cameToTask ? null : this;
  }
}
