package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.types.DataTypes;
import ullspark.sketch.Estimator;
import ullspark.sketch.Memory;
import ullspark.sketch.Options;
import ullspark.sketch.Unions;
import ullspark.sql.UllAggregate;

/**
 * One of our aggregates over a moving frame. A partition starts with {@link CountedRows} if they
 * suit the call, and goes on with {@link TwoStacks}, which can do anything, once they do not.
 */
final class RollingCall {
  /** The union of fewer sketches is small enough that merging beats counting their tokens. */
  private static final int WIDE = 12;

  private final Argument argument;
  private final Options options;
  private final boolean givesCount;
  private final CountedRows counted;
  private final TwoStacks stacks;
  private boolean isCounting;
  private boolean anyLeft;

  /**
   * {@code value} is the call's first argument, bound to the rows. Given an estimator, the result
   * is the estimate of the call's sketch.
   */
  RollingCall(UllAggregate call, Expression value, Estimator estimator, Memory memory) {
    Options asked = call.options();
    options = estimator == null ? asked : new Options(asked.p, estimator, asked.compact);
    givesCount = estimator != null || call.dataType() == DataTypes.LongType;
    argument = new Argument(call.bound(), value, options);
    counted = new CountedRows(argument, options, memory);
    stacks = new TwoStacks(argument, memory);
  }

  void startPartition(int rows) {
    counted.clear();
    stacks.forget(0);
    anyLeft = false;
    // The compact form has its tokens in order, which merging keeps and a hash table does not.
    isCounting = (givesCount || !options.compact) && (rows >= WIDE || !argument.isSketches());
  }

  void enter(InternalRow row, int index, boolean startsRun) {
    if (isCounting && !counted.add(row)) {
      stopCounting(index);
    }
    if (!isCounting) {
      stacks.enter(row, index, startsRun);
    }
  }

  /** The frame's first row leaves. The first to do so shows how wide the frames are. */
  void leave(Cursor rows, int lower, int upper) {
    if (isCounting && argument.isSketches() && !anyLeft && upper - lower < WIDE) {
      stopCounting(upper);
    }
    if (isCounting) {
      counted.remove(rows.at(lower));
    }
    anyLeft = true;
  }

  /** The call's value for the frame of the rows from {@code lower} up to before {@code upper}. */
  Object result(Partition rows, int lower, int upper) {
    if (isCounting) {
      return givesCount ? (Object) counted.count() : counted.registers();
    }
    byte[] union = stacks.union(rows, lower, upper);
    if (union != null && !options.compact) {
      union = Unions.dense(union, options.p);
    }
    if (!givesCount) {
      return union;
    }
    return union == null ? 0L : options.estimator.countStored(union);
  }

  /** Gives back all its memory. The last result stays valid. */
  void release(int nextToEnter) {
    counted.release();
    stopCounting(nextToEnter);
  }

  /** What is counted stays, since the last result may be its registers. */
  void endPartition() {
    stacks.forget(0);
  }

  private void stopCounting(int nextToEnter) {
    isCounting = false;
    counted.clear();
    stacks.forget(nextToEnter);
  }
}
