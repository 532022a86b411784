package ullspark.sql;

import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import scala.collection.immutable.Seq;
import ullspark.sets.HllUnion;

/** The union of HyperLogLogs as a Catalyst expression. Only Spark's own operators run it. */
public final class HllUnionCall extends AggregateCall<HllUnion> {
  private static final long serialVersionUID = 1;

  public HllUnionCall(
      SqlFunction function,
      Seq<Expression> children,
      List<Literal> constants,
      int bufferAt,
      int inputAt) {
    super(function, children, constants, bufferAt, inputAt);
  }

  @Override
  HllUnionCall copy(Seq<Expression> children, int bufferAt, int inputAt) {
    return new HllUnionCall(function, children, constants, bufferAt, inputAt);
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
}
