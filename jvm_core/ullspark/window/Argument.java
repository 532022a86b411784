package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import ullspark.sketch.Options;
import ullspark.sketch.Sketch;
import ullspark.sketch.StoredSketch;
import ullspark.sql.SketchAggregate;

/** What one call reads from a row: a value's hash, or sketches. */
final class Argument {
  private final SketchAggregate aggregate;
  private final Expression expression;

  /** Compact whatever the call asks for, since a few rows' tokens are smaller than registers. */
  private final Options options;

  private final InternalRow value = new GenericInternalRow(1);

  /** The expression is bound to the rows. */
  Argument(SketchAggregate aggregate, Expression expression, Options asked) {
    this.aggregate = aggregate;
    this.expression = expression;
    options = new Options(asked.p, asked.estimator, true);
  }

  boolean isSketches() {
    return aggregate.input().takesSketches();
  }

  /** Reads a row's value for {@link #hash}, and returns whether it counts. */
  boolean read(InternalRow row) {
    value.update(0, expression.eval(row));
    return !aggregate.isSkipped(value);
  }

  long hash() {
    return aggregate.hash(value);
  }

  void addTo(Sketch sketch, InternalRow row) {
    value.update(0, expression.eval(row));
    aggregate.update(sketch, value, options);
  }

  /** The stored form of this row alone, or null if it adds nothing. Throws if it is damaged. */
  byte[] sketchOf(InternalRow row) {
    Object given = expression.eval(row);
    if (given instanceof byte[]
        && isSketches()
        && StoredSketch.validate((byte[]) given) <= options.p) {
      return (byte[]) given;
    }
    value.update(0, given);
    return aggregate.update(new Sketch(), value, options).toBytes();
  }
}
