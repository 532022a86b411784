package ullspark.sql;

import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.catalog.functions.AggregateFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import ullspark.sketch.Registers;
import ullspark.sketch.Sketch;
import ullspark.sketch.StateFormat;

/** Every aggregate: values, hashes or sketches go in, and a count or a sketch comes out. */
public final class SketchAggregate extends Bound
    implements AggregateFunction<Serializable, Object> {
  private static final long serialVersionUID = 1;

  private transient ValueHasher hasher;

  SketchAggregate(SqlFunction function, DataType[] inputTypes) {
    super(function, inputTypes);
  }

  public Parameter input() {
    return function.parameters[0];
  }

  /** An empty state for calls whose arguments after the first are always this row's. */
  public Sketch start(InternalRow row) {
    Sketch sketch = new Sketch();
    sketch.p = precision(row);
    sketch.estimator = Parameter.estimator(row, 2);
    return sketch;
  }

  @Override
  public Serializable newAggregationState() {
    return new Sketch();
  }

  @Override
  public Serializable update(Serializable state, InternalRow row) {
    Sketch sketch = StateFormat.read(state);
    int p = precision(row);
    if (row.numFields() > 2) {
      sketch.estimator = Parameter.estimator(row, 2);
    }
    if (row.isNullAt(0)) {
      return sketch;
    }
    if (input() == Parameter.SKETCH) {
      sketch.addStored(row.getBinary(0), p);
    } else {
      sketch.addHash(hasher().hash(row, 0), p);
    }
    return sketch;
  }

  @Override
  public Serializable merge(Serializable left, Serializable right) {
    Sketch sketch = StateFormat.read(left);
    Sketch other = StateFormat.read(right);
    // State that came as bytes has no other owner, so it needs no copying.
    if (sketch.isEmpty() && other != right) {
      return other;
    }
    sketch.add(other);
    return sketch;
  }

  @Override
  public Object produceResult(Serializable state) {
    Sketch sketch = StateFormat.read(state);
    return resultType() == DataTypes.BinaryType ? sketch.toBytes() : (Object) sketch.count();
  }

  private int precision(InternalRow row) {
    int unlessGiven = input() == Parameter.SKETCH ? Registers.MAX_P : Registers.DEFAULT_P;
    return Parameter.precision(row, 1, unlessGiven);
  }

  private ValueHasher hasher() {
    if (hasher == null) {
      hasher =
          input() == Parameter.HASH
              ? (row, at) -> row.getLong(at)
              : ValueHasher.of(inputTypes()[0]);
    }
    return hasher;
  }
}
