package ullspark.install;

import static ullspark.sql.Scala.seq;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.TypedImperativeAggregate;
import org.apache.spark.sql.types.DataTypes;
import ullspark.sql.Expressions;
import ullspark.sql.SqlFunction;
import ullspark.sql.UllAggregate;

/** Takes our expressions through what Spark does with them, and compares with a known sketch. */
final class ExpressionTrial {
  /** The numbers from 0 to 99 at p=3, as docs/format.md defines their sketch. */
  private static final byte[] EXPECTED = {0x24, 0x17, 0x19, 0x17, 0x34, 0x1e, 0x13, 0x24};

  private ExpressionTrial() {}

  /** Throws unless they agree. It needs no session, and runs no job. */
  static void run() {
    Expression value = new BoundReference(0, DataTypes.LongType, false);
    Literal p = new Literal(3, DataTypes.IntegerType);
    Expression built = Expressions.build(SqlFunction.SKETCH_AGG, Arrays.asList(value, p));
    AggregateExpression call = ((UllAggregate) built).toAggregateExpression();
    TypedImperativeAggregate<?> asSparkSeesIt =
        (UllAggregate) call.canonicalized().children().head();

    InternalRow partial = new GenericInternalRow(1);
    InternalRow merged = new GenericInternalRow(1);
    asSparkSeesIt.initialize(partial);
    asSparkSeesIt.initialize(merged);
    for (long row = 0; row < 100; row++) {
      asSparkSeesIt.update(partial, new GenericInternalRow(new Object[] {row}));
    }
    asSparkSeesIt.serializeAggregateBufferInPlace(partial);
    asSparkSeesIt.merge(merged, partial);
    InternalRow sketch = new GenericInternalRow(new Object[] {asSparkSeesIt.eval(merged)});

    Expression stored = new BoundReference(0, DataTypes.BinaryType, true);
    Expression dense = Expressions.build(SqlFunction.TO_DENSE, Arrays.asList(stored));
    byte[] found = UnsafeProjection.create(seq(Arrays.asList(dense))).apply(sketch).getBinary(0);

    if (!call.resolved() || !dense.resolved() || !Arrays.equals(found, EXPECTED)) {
      throw new IllegalStateException(call.sql() + " gave a wrong sketch in a trial");
    }
  }
}
