package ullspark.sql;

import java.io.Serializable;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.connector.catalog.functions.AggregateFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;
import ullspark.sketch.StateFormat;

/**
 * An aggregate of UltraLogLogs: values, hashes or sketches go in, and a count or a sketch comes
 * out.
 */
public final class SketchAggregate extends Bound
    implements AggregateFunction<Serializable, Object> {
  private static final long serialVersionUID = 1;

  private transient ValueHasher hasher;

  SketchAggregate(SqlFunction function, DataType[] inputTypes) {
    super(function, inputTypes);
  }

  public Parameter input() {
    return function.signature().parameter(0);
  }

  /** Spark cannot be told what a catalog's aggregate gives for no rows, and may put NULL there. */
  @Override
  public boolean isResultNullable() {
    return true;
  }

  @Override
  public Serializable newAggregationState() {
    return new Sketch();
  }

  @Override
  public Serializable update(Serializable state, InternalRow row) {
    return update(StateFormat.read(state), row, null);
  }

  /** Unless the options are given, they are read from the row. */
  public Sketch update(Sketch sketch, InternalRow row, Options known) {
    // In the rows that a pivot leaves out, it makes the options NULL too.
    if (isSkipped(row)) {
      return sketch;
    }
    Options options = known != null ? known : options(row);
    if (input().takesSketches()) {
      addStored(sketch, row, 0, options.p);
    } else {
      sketch.addHash(hash(row), options);
    }
    return sketch;
  }

  @Override
  public Serializable merge(Serializable left, Serializable right) {
    return StateFormat.merge(StateFormat.read(left), right);
  }

  @Override
  public Object produceResult(Serializable state) {
    Sketch sketch = StateFormat.read(state);
    return resultType() == DataTypes.BinaryType ? sketch.toBytes() : (Object) sketch.count();
  }

  /** Whether the row's first field adds nothing. */
  public boolean isSkipped(InternalRow row) {
    if (row.isNullAt(0)) {
      return true;
    }
    if (input() != Parameter.ROW) {
      return false;
    }
    InternalRow members = row.getStruct(0, ((StructType) inputTypes()[0]).length());
    return IntStream.range(0, members.numFields()).anyMatch(members::isNullAt);
  }

  /** The hash of the row's first field. */
  public long hash(InternalRow row) {
    if (hasher == null) {
      hasher =
          input() == Parameter.HASH ? SpecializedGetters::getLong : ValueHasher.of(inputTypes()[0]);
    }
    return hasher.hash(row, 0);
  }
}
