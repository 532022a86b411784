package ullspark.sql;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.TypeCheckResult;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.aggregate.ImperativeAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.TypedImperativeAggregate;
import org.apache.spark.sql.types.DataType;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;
import ullspark.sets.HllUnion;

/** The union of HyperLogLogs as a Catalyst expression. Only Spark's own operators run it. */
public final class HllUnionCall extends TypedImperativeAggregate<HllUnion> implements Serializable {
  private static final long serialVersionUID = 1;

  // Fields are read in the order of their names, and this check must come first.
  private final JarVersion agreedVersion = new JarVersion();
  private final Seq<Expression> children;
  private final int bufferAt;
  private final int inputAt;

  public HllUnionCall(Seq<Expression> children, int bufferAt, int inputAt) {
    this.children = children;
    this.bufferAt = bufferAt;
    this.inputAt = inputAt;
  }

  @Override
  public TypeCheckResult checkInputDataTypes() {
    return Expressions.check(SqlFunction.HLL_UNION_AGG, list(children));
  }

  @Override
  public DataType dataType() {
    return SqlFunction.HLL_UNION_AGG.result().type;
  }

  @Override
  public boolean nullable() {
    return SqlFunction.HLL_UNION_AGG.result().nullable;
  }

  @Override
  public HllUnion createAggregationBuffer() {
    return new HllUnion();
  }

  @Override
  public HllUnion update(HllUnion union, InternalRow row) {
    union.add((byte[]) children.head().eval(row));
    return union;
  }

  @Override
  public HllUnion merge(HllUnion union, HllUnion other) {
    union.merge(other);
    return union;
  }

  @Override
  public Object eval(HllUnion union) {
    return union.toBytes();
  }

  @Override
  public byte[] serialize(HllUnion union) {
    return HllAggregate.toState(union);
  }

  @Override
  public HllUnion deserialize(byte[] state) {
    return HllAggregate.fromState(state);
  }

  @Override
  public String prettyName() {
    return SqlFunction.HLL_UNION_AGG.fullName();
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
    return new HllUnionCall(children, at, inputAt);
  }

  @Override
  public ImperativeAggregate withNewInputAggBufferOffset(int at) {
    return new HllUnionCall(children, bufferAt, at);
  }

  @Override
  public Seq<Expression> children() {
    return children;
  }

  @Override
  public Expression withNewChildrenInternal(IndexedSeq<Expression> changed) {
    return new HllUnionCall(seq(list(changed)), bufferAt, inputAt);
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
    return other instanceof HllUnionCall;
  }

  @Override
  public boolean equals(Object other) {
    return canEqual(other) && fields().equals(((HllUnionCall) other).fields());
  }

  private List<Object> fields() {
    return Arrays.asList(children, bufferAt, inputAt);
  }

  @Override
  public String toString() {
    return toAggString(/* isDistinct= */ false);
  }

  @Override
  public String toAggString(boolean isDistinct) {
    return prettyName() + children.mkString(isDistinct ? "(DISTINCT " : "(", ", ", ")");
  }

  private Object writeReplace() {
    return agreedVersion.cameToTask ? null : this;
  }
}
