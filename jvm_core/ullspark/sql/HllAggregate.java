package ullspark.sql;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.catalog.functions.AggregateFunction;
import org.apache.spark.sql.types.DataType;
import ullspark.sets.HllUnion;

/**
 * The union of HyperLogLogs, as the catalog gives it. The state is the union's bytes, and empty
 * before the first. {@code HllUnionCall} takes its place in a plan, and repacks nothing per row.
 */
final class HllAggregate extends Bound implements AggregateFunction<byte[], byte[]> {
  private static final long serialVersionUID = 1;

  HllAggregate(SqlFunction function, DataType[] inputTypes) {
    super(function, inputTypes);
  }

  static byte[] toState(HllUnion union) {
    byte[] bytes = union.toBytes();
    return bytes == null ? new byte[0] : bytes;
  }

  static HllUnion fromState(byte[] state) {
    HllUnion union = new HllUnion();
    if (state.length > 0) {
      union.add(state);
    }
    return union;
  }

  @Override
  public byte[] newAggregationState() {
    return new byte[0];
  }

  @Override
  public byte[] update(byte[] state, InternalRow row) {
    HllUnion union = fromState(state);
    union.add(Questions.binary(row, 0));
    return toState(union);
  }

  @Override
  public byte[] merge(byte[] left, byte[] right) {
    HllUnion union = fromState(left);
    union.merge(fromState(right));
    return toState(union);
  }

  @Override
  public byte[] produceResult(byte[] state) {
    return fromState(state).toBytes();
  }
}
