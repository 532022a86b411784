package ullspark.fused;

import java.io.Serializable;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.aggregate.V2Aggregator;
import org.apache.spark.sql.connector.catalog.functions.AggregateFunction;
import scala.collection.immutable.Seq;

/** Our aggregate for Spark's final step, without an ObjectInputStream for every row. */
public final class DirectStateAggregator<S extends Serializable, R> extends V2Aggregator<S, R> {
  private static final long serialVersionUID = 1;

  public DirectStateAggregator(
      AggregateFunction<S, R> function, Seq<Expression> arguments, int bufferAt, int inputAt) {
    super(function, arguments, bufferAt, inputAt);
  }

  static <S extends Serializable, R> Expression replacing(V2Aggregator<S, R> stock) {
    return new DirectStateAggregator<>(
        stock.aggrFunc(),
        stock.children(),
        stock.mutableAggBufferOffset(),
        stock.inputAggBufferOffset());
  }

  /** Spark derives every changed copy through this. */
  @Override
  public <T extends Serializable, U> V2Aggregator<T, U> copy(
      AggregateFunction<T, U> function, Seq<Expression> arguments, int bufferAt, int inputAt) {
    return new DirectStateAggregator<>(function, arguments, bufferAt, inputAt);
  }

  /** Spark discards a replacement that equals the original. */
  @Override
  public boolean canEqual(Object other) {
    return other instanceof DirectStateAggregator;
  }

  @Override
  public boolean equals(Object other) {
    return canEqual(other) && super.equals(other);
  }

  @Override
  public int hashCode() {
    return super.hashCode();
  }

  @Override
  @SuppressWarnings("unchecked") // our state is any Serializable
  public S deserialize(byte[] bytes) {
    return (S) SerialisedBytes.unwrap(bytes);
  }
}
