package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.types.DataTypes;
import ullspark.sketch.Estimator;
import ullspark.sketch.Options;
import ullspark.sketch.Unions;
import ullspark.sql.UllAggregate;

/** One of our aggregates over a moving frame. It picks the method. */
final class RollingCall {
  /** Within a partition, a call only goes down this list. */
  private enum Method {
    /** {@link CountedRows}, while the rows suit them and the memory lasts. */
    COUNTED,
    /** {@link CountsAhead}, for counts, while the rows suit them. */
    AHEAD,
    /** {@link TwoStacks}, which can do anything, at the cost of a sketch's size for each result. */
    STACKS
  }

  /** The union of fewer sketches is small enough that merging beats counting their tokens. */
  private static final int WIDE = 12;

  private final Argument argument;
  private final Options options;
  private final boolean givesCount;
  private final FrameMemory memory;
  private final TaskWindows task;
  private final CountedRows counted;
  private final TwoStacks stacks;

  /** Null until that method gives its first result. */
  private CountsAhead ahead;

  private Method method;
  private boolean anyLeft;

  /**
   * {@code value} is the call's first argument, bound to the rows. Given an estimator, the result
   * is the estimate of the call's sketch.
   */
  RollingCall(
      UllAggregate call,
      Expression value,
      Estimator estimator,
      FrameMemory memory,
      TaskWindows task) {
    Options asked = call.options();
    options = estimator == null ? asked : new Options(asked.p, estimator, asked.compact);
    givesCount = estimator != null || call.dataType() == DataTypes.LongType;
    argument = new Argument(call.bound(), value, options);
    this.memory = memory;
    this.task = task;
    counted = new CountedRows(newHashes(), options, !givesCount, memory);
    stacks = new TwoStacks(argument, new Segment.Store(memory, task.sketches));
  }

  void startPartition(int rows) {
    counted.clear();
    anyLeft = false;
    // The compact form has its tokens in order, which merging keeps and a hash table does not.
    boolean counts = (givesCount || !options.compact) && (rows >= WIDE || !argument.isSketches());
    method = counts ? Method.COUNTED : Method.STACKS;
  }

  void enter(InternalRow row, int index, boolean startsRun) {
    if (method == Method.COUNTED) {
      CountedRows.Outcome outcome = counted.add(row);
      if (outcome == CountedRows.Outcome.SHORT_OF_MEMORY) {
        release(index);
      } else if (outcome == CountedRows.Outcome.UNSUITABLE_ROW) {
        counted.release();
        useStacks(index);
      }
    }
    if (method == Method.STACKS) {
      stacks.enter(row, index, startsRun);
    }
  }

  /** The frame's first row leaves. The first to do so shows how wide the frames are. */
  void leave(Cursor rows, int lower, int upper) {
    if (method == Method.COUNTED && argument.isSketches() && !anyLeft && upper - lower < WIDE) {
      counted.clear();
      useStacks(upper);
    }
    if (method == Method.COUNTED) {
      counted.remove(rows.at(lower));
    }
    anyLeft = true;
  }

  /** The call's value for the frame, which has moved. */
  Object result(FramePosition frame) {
    if (method == Method.COUNTED) {
      return givesCount ? (Object) counted.count() : counted.registers();
    }
    if (method == Method.AHEAD) {
      if (ahead == null) {
        ahead = new CountsAhead(frame, newHashes(), counted.options(), memory, task);
      }
      if (ahead.advance()) {
        return ahead.count();
      }
      useStacks(frame.upper());
    }
    byte[] union = stacks.union(frame.rows, frame.lower(), frame.upper());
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
    if (method == Method.STACKS || !givesCount) {
      useStacks(nextToEnter);
    } else if (counted.options() != null) {
      method = Method.AHEAD;
    }
  }

  /** What is counted stays, since the last result may be its registers. */
  void endPartition() {
    useStacks(0);
  }

  private void useStacks(int nextToEnter) {
    method = Method.STACKS;
    stacks.forget(nextToEnter);
    if (ahead != null) {
      ahead.delete();
      ahead = null;
    }
  }

  private RowHashes newHashes() {
    return new RowHashes(argument, options.p);
  }
}
