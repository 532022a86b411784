package ullspark.fused;

import static ullspark.sql.Scala.seq;

import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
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
import org.apache.spark.sql.execution.aggregate.AggregationIterator;
import org.apache.spark.sql.execution.aggregate.SortBasedAggregationIterator;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import scala.Function2;
import scala.collection.immutable.Seq;
import ullspark.sketch.Memory;

/** Runs the aggregates beside ours on a buffer row, with the code of Spark's own operators. */
final class OtherAggregates {
  /** A field's box, and a value of fixed size. A wide decimal takes the most. */
  private static final int FIELD_BYTES = 192;

  /** As objects, any other value takes at most this many times its bytes in an UnsafeRow. */
  private static final int NESTED_FACTOR = 8;

  private static final UnsafeRow NO_KEY = new UnsafeRow(0);

  /** A new buffer, if all of it can be updated in place. */
  final UnsafeRow flatBuffer;

  /** What any other buffer takes, without its {@link #variableBytes}. */
  final long objectBytes;

  private final UnsafeRow inputRow;
  private final UnsafeRow stateRow;

  private final Calls calls;
  private final int partition;
  private final List<Attribute> states = new ArrayList<>();
  private final DataType[] types;
  private final int[] strings;
  private final boolean nested;
  private final UnsafeProjection toState;
  private final AggregationIterator adder;
  private AggregationIterator merger;

  OtherAggregates(Calls calls, int partition) {
    this.calls = calls;
    this.partition = partition;
    calls.others.forEach(call -> states.addAll(Calls.stateOf(call)));
    types = states.stream().map(Attribute::dataType).toArray(DataType[]::new);
    // Midway, the stock plan lets a sum outgrow 38 digits, and an UnsafeRow would not.
    boolean flat =
        Stream.of(types)
            .allMatch(
                type -> UnsafeRow.isMutable(type) && !type.typeName().startsWith("decimal(38"));
    strings =
        IntStream.range(0, types.length).filter(at -> types[at] instanceof StringType).toArray();
    nested = Stream.of(types).filter(type -> !UnsafeRow.isMutable(type)).count() > strings.length;
    objectBytes = FIELD_BYTES * (types.length + 1L);
    inputRow = new UnsafeRow(calls.otherInputs.size());
    stateRow = new UnsafeRow(types.length);
    toState = UnsafeProjection.create(types);
    adder = calls.merges ? merger() : runner(Partial$.MODULE$, calls.otherColumns);
    flatBuffer = flat ? state(newBuffer()).copy() : null;
  }

  InternalRow newBuffer() {
    InternalRow buffer = new SpecificInternalRow(seq(Arrays.asList(types)));
    adder.initializeBuffer(buffer);
    return buffer;
  }

  void add(InternalRow buffer, Batch batch, int row) {
    UnsafeRow input = batch.otherInputs.point(batch.merges ? stateRow : inputRow, row);
    (batch.merges ? merger() : adder).processRow().apply(buffer, input);
  }

  /** Adds spilled state. The first is copied, since a merge could round a floating number. */
  InternalRow merge(InternalRow buffer, UnsafeRow record, int field) {
    UnsafeRow state = record.getStruct(field, types.length);
    if (buffer != null) {
      merger().processRow().apply(buffer, state);
      return buffer;
    }
    UnsafeRow own = state.copy();
    InternalRow copy = flatBuffer != null ? own : newBuffer();
    for (int at = 0; copy != own && at < types.length; at++) {
      copy.update(at, own.get(at, types[at]));
    }
    return copy;
  }

  /** Like {@link #results}, valid until the next call. */
  UnsafeRow state(InternalRow buffer) {
    return toState.apply(buffer);
  }

  UnsafeRow results(InternalRow buffer) {
    return merger().generateOutput().apply(NO_KEY, buffer);
  }

  long variableBytes(InternalRow buffer) {
    if (nested) {
      return NESTED_FACTOR * (long) state(buffer).getSizeInBytes();
    }
    long bytes = 0;
    for (int at : strings) {
      bytes += buffer.isNullAt(at) ? 0 : Memory.ofArray(buffer.getUTF8String(at).numBytes());
    }
    return bytes;
  }

  private AggregationIterator merger() {
    merger = merger != null ? merger : runner(Final$.MODULE$, states);
    return merger;
  }

  /** One of Spark's iterators, over no rows: only its ways with a buffer are used. */
  private AggregationIterator runner(AggregateMode mode, List<Attribute> input) {
    List<AggregateExpression> inMode = new ArrayList<>();
    List<Attribute> results = new ArrayList<>();
    for (AggregateExpression call : calls.others) {
      inMode.add(
          new AggregateExpression(
              call.aggregateFunction(), mode, call.isDistinct(), call.filter(), call.resultId()));
      results.add(call.resultAttribute());
    }
    Seq<Object> none = seq(Collections.emptyList());
    Function2<Seq<Expression>, Seq<Attribute>, MutableProjection> project =
        MutableProjection::create;
    Object[] arguments = {
      partition,
      none,
      seq(input),
      none.iterator(),
      seq(inMode),
      seq(results),
      0,
      seq(results),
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
