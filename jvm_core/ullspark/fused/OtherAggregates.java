package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.MutableProjection;
import org.apache.spark.sql.catalyst.expressions.SpecificInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateMode;
import org.apache.spark.sql.catalyst.expressions.aggregate.Final$;
import org.apache.spark.sql.catalyst.expressions.aggregate.Partial$;
import org.apache.spark.sql.catalyst.expressions.aggregate.PartialMerge$;
import org.apache.spark.sql.execution.aggregate.AggregationIterator;
import org.apache.spark.sql.execution.aggregate.SortBasedAggregationIterator;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.util.SizeEstimator;
import scala.Function2;
import scala.collection.immutable.Seq;

/** Runs {@link OtherCalls} on one buffer row for each group, with the code of Spark's operators. */
final class OtherAggregates {
  /** An UnsafeRow, the header of its array, and the reference to it. */
  private static final int ROW_BYTES = 64;

  private static final UnsafeRow NO_KEY = new UnsafeRow(0);

  private final AggregationIterator toState;
  private final AggregationIterator toResults;
  private final Seq<DataType> bufferTypes;

  /** A new buffer, if all of it can be updated in place. */
  private final UnsafeRow flatBuffer;

  private long bufferBytes;

  OtherAggregates(OtherCalls others, boolean merging, int partition) {
    List<Attribute> states = new ArrayList<>();
    List<Attribute> results = new ArrayList<>();
    List<DataType> types = new ArrayList<>();
    boolean flat = true;
    for (AggregateExpression call : others.calls) {
      states.addAll(list(call.aggregateFunction().inputAggBufferAttributes()));
      results.add(call.resultAttribute());
    }
    for (Attribute state : states) {
      types.add(state.dataType());
      // Midway, the stock plan lets a sum outgrow 38 digits, and an UnsafeRow would not.
      flat &=
          UnsafeRow.isMutable(state.dataType())
              && !state.dataType().typeName().startsWith("decimal(38");
    }
    bufferTypes = seq(types);
    toState =
        merging
            ? runner(partition, others, PartialMerge$.MODULE$, states, results)
            : runner(partition, others, Partial$.MODULE$, others.standIns, results);
    toResults = merging ? runner(partition, others, Final$.MODULE$, states, results) : null;
    InternalRow initial = newObjectBuffer();
    flatBuffer =
        flat ? UnsafeProjection.create(types.toArray(new DataType[0])).apply(initial) : null;
    bufferBytes = flat ? ROW_BYTES + flatBuffer.getSizeInBytes() : SizeEstimator.estimate(initial);
  }

  InternalRow newBuffer() {
    return flatBuffer != null
        ? flatBuffer.copy()
        : newObjectBuffer();
  }

  void update(InternalRow buffer, InternalRow input) {
    toState.processRow().apply(buffer, input);
  }

  /** Either spoils the buffer. */
  UnsafeRow output(InternalRow buffer, boolean results) {
    return (results ? toResults : toState).generateOutput().apply(NO_KEY, buffer);
  }

  /** A buffer's mean size. Objects grow unseen, so theirs follows the samples. */
  long bufferBytes() {
    return bufferBytes;
  }

  void sample(InternalRow buffer) {
    if (flatBuffer == null) {
      bufferBytes += (SizeEstimator.estimate(buffer) - bufferBytes) / 4;
    }
  }

  private InternalRow newObjectBuffer() {
    InternalRow buffer = new SpecificInternalRow(bufferTypes);
    toState.initializeBuffer(buffer);
    return buffer;
  }

  /** One of Spark's iterators, over no rows: only its ways with a buffer are used. */
  private static AggregationIterator runner(
      int partition,
      OtherCalls others,
      AggregateMode mode,
      List<Attribute> input,
      List<Attribute> results) {
    List<AggregateExpression> calls = new ArrayList<>();
    for (AggregateExpression call : others.calls) {
      calls.add(
          new AggregateExpression(
              call.aggregateFunction(), mode, call.isDistinct(), call.filter(), call.resultId()));
    }
    Seq<Object> none = seq(Collections.emptyList());
    Function2<Seq<Expression>, Seq<Attribute>, MutableProjection> project =
        MutableProjection::create;
    Object[] arguments = {
      partition, none, seq(input), none.iterator(), seq(calls), seq(results), 0, seq(results),
      project
    };
    // Metrics follow, more of them in later versions, and only iterating needs them.
    Constructor<?> make = SortBasedAggregationIterator.class.getConstructors()[0];
    try {
      return (AggregationIterator)
          make.newInstance(Arrays.copyOf(arguments, make.getParameterCount()));
    } catch (ReflectiveOperationException error) {
      throw new IllegalStateException(error.getCause() == null ? error : error.getCause());
    }
  }
}
