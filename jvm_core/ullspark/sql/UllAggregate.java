package ullspark.sql;

import static ullspark.sql.Scala.list;

import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import scala.collection.immutable.Seq;
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;
import ullspark.sketch.StateFormat;

/** Our aggregates of UltraLogLogs as a Catalyst expression. */
public final class UllAggregate extends AggregateCall<Sketch> {
  private static final long serialVersionUID = 1;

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
    super(function, children, constants, bufferAt, inputAt);
  }

  @Override
  UllAggregate copy(Seq<Expression> children, int bufferAt, int inputAt) {
    return new UllAggregate(function, children, constants, bufferAt, inputAt);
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
}
