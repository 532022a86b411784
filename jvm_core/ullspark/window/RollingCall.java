package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.types.DataTypes;
import ullspark.sketch.CountedCells;
import ullspark.sketch.Memory;
import ullspark.sketch.Options;
import ullspark.sketch.Unions;
import ullspark.sql.UllAggregate;

/**
 * One of our aggregates over a moving frame. Raw values go into {@link CountedCells} while the
 * memory allows. Sketches, and whatever the cells cannot do, go into {@link TwoStacks}.
 */
final class RollingCall {
  private final Argument argument;
  private final Options options;
  private final Memory memory;
  private final boolean givesCount;
  private final boolean suitsCells;
  private final TwoStacks stacks;

  /** Null while the stacks are in use. */
  private CountedCells cells;

  /** {@code value} is the call's first argument, bound to the rows. */
  RollingCall(UllAggregate call, Expression value, Memory memory) {
    this.memory = memory;
    options = call.options();
    argument = new Argument(call.bound(), value, options);
    givesCount = call.dataType() == DataTypes.LongType;
    // The compact form has its tokens in order, which merging keeps and a hash table does not.
    suitsCells = !call.bound().input().takesSketches() && (givesCount || !options.compact);
    stacks = new TwoStacks(argument, memory);
  }

  void startPartition() {
    stacks.forget(0);
    if (cells != null) {
      cells.clear();
    } else if (suitsCells) {
      cells = CountedCells.create(options, memory);
    }
  }

  void enter(InternalRow row, int index, boolean startsRun) {
    if (cells == null) {
      stacks.enter(row, index, startsRun);
    } else if (argument.read(row) && !cells.add(argument.hash())) {
      release(index + 1);
    }
  }

  void leave(Cursor rows, int index) {
    if (cells != null && argument.read(rows.at(index))) {
      cells.remove(argument.hash());
    }
  }

  /** The call's value for the frame of the rows from {@code lower} up to before {@code upper}. */
  Object result(Partition rows, int lower, int upper) {
    if (cells != null) {
      return givesCount ? (Object) cells.count() : cells.registers();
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

  /** Gives back all its memory, and goes on with the stacks until the partition ends. */
  void release(int nextToEnter) {
    if (cells != null) {
      cells.discard();
      cells = null;
    }
    stacks.forget(nextToEnter);
  }

  /** The cells stay for the next partition, which may be one of millions of small ones. */
  void endPartition() {
    stacks.forget(0);
  }
}
