package ullspark.window;

import java.io.UncheckedIOException;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import ullspark.sketch.CountedCells;
import ullspark.sketch.Histograms;
import ullspark.sketch.Memory;
import ullspark.sketch.Options;
import ullspark.sketch.Tokens;

/**
 * A call's counts for the rest of a partition, worked out at once for want of memory to keep its
 * {@link CountedCells} from row to row.
 *
 * <ol>
 *   <li>A copy of the frame runs to the end, and notes on a tape each token that enters or leaves.
 *   <li>A pass over the tape counts the tokens of a slice of the registers, and writes in their
 *       place how the histograms change. A slice is as wide as the memory allows.
 *   <li>When no token is left, the real frame plays the tape. It holds only the histograms.
 * </ol>
 */
final class CountsAhead {
  // A step is one of these in its upper half. Its lower half is named behind each.
  private static final int RESULT = 0;
  private static final int ENTERS = 1; // the token
  private static final int LEAVES = 2; // the token
  private static final int REGISTER = 3; // the old value, and the new in the lowest byte
  private static final int MORE_TOKENS = 4; // their zeros
  private static final int FEWER_TOKENS = 5; // their zeros

  /** One register has few enough cells and tokens, and cannot be split. */
  private static final Memory FOR_ONE_REGISTER =
      new Memory() {
        @Override
        public boolean allows(long bytes) {
          return true;
        }

        @Override
        public void count(long bytes) {}
      };

  private final TaskWindows task;
  private final Options options;
  private final Histograms histograms;
  private final Tape.Reader player;
  private Tape tape;

  /** The first count is that of the frame where it lies now. */
  CountsAhead(
      FramePosition frame,
      RowHashes hashes,
      Options options,
      FrameMemory memory,
      TaskWindows task) {
    this.task = task;
    this.options = options;
    histograms = new Histograms(options);
    tape = new Tape(task);
    new Recorder(hashes).record(frame.copy());
    countInSlices(memory.forWorkingAhead());
    player = tape.read();
  }

  /** Moves on to the frame's next result. False if the tape ends before it. */
  boolean advance() {
    while (player.hasNext()) {
      long step = player.next();
      int operand = (int) step;
      int kind = kindOf(step);
      if (kind == RESULT) {
        return true;
      } else if (kind == REGISTER) {
        histograms.registerChanged(operand >>> 8, operand & 255);
      } else {
        histograms.tokensChanged(operand, kind == MORE_TOKENS ? 1 : -1);
      }
    }
    return false;
  }

  long count() {
    return histograms.count();
  }

  void delete() {
    tape.delete();
  }

  private void countInSlices(FrameMemory memory) {
    int width = 1 << options.p;
    int first = 0;
    while (first < (1 << options.p)) {
      TaskContext.get().killTaskIfInterrupted();
      Pass pass = new Pass();
      if (pass.count(first, width, width == 1 ? FOR_ONE_REGISTER : memory)) {
        tape.delete();
        tape = pass.written;
        first += width;
      } else {
        pass.written.delete();
        width /= 2;
      }
    }
    memory.returnGrant();
  }

  private static long step(int kind, int operand) {
    return ((long) kind << 32) | Integer.toUnsignedLong(operand);
  }

  private static int kindOf(long step) {
    return (int) (step >>> 32);
  }

  /** Writes the first tape. */
  private final class Recorder implements FramePosition.Listener {
    private final RowHashes hashes;
    private boolean isCountable = true;

    Recorder(RowHashes hashes) {
      this.hashes = hashes;
    }

    void record(FramePosition frame) {
      try {
        for (int index = frame.lower(); index < frame.upper(); index++) {
          enter(frame.rows.front.at(index), index);
        }
        Cursor current = frame.rows.newCursor();
        boolean hasMoved = true;
        while (isCountable) {
          if (hasMoved) {
            tape.write(step(RESULT, 0));
          }
          if (frame.isAtLastRow()) {
            break;
          }
          hasMoved = frame.moveOn(current.at(frame.index() + 1), this);
        }
      } catch (UncheckedIOException diskFailure) {
        throw diskFailure;
      } catch (Exception badRow) {
        // The query may stop before that row. If not, the real frame reads it, and fails then.
        isCountable = false;
      }
    }

    @Override
    public void enter(InternalRow row, int index) {
      isCountable = isCountable && hashes.read(row) && hashes.fit(options.p);
      write(ENTERS);
    }

    @Override
    public void leave(Cursor rows, int lower, int upper) {
      hashes.read(rows.at(lower));
      write(LEAVES);
    }

    private void write(int kind) {
      for (int at = 0; isCountable && at < hashes.count(); at++) {
        tape.write(step(kind, Tokens.of(hashes.get(at))));
      }
    }
  }

  /** Writes the tape again, with one slice's tokens counted. */
  private final class Pass implements CountedCells.Changes {
    final Tape written = new Tape(task);

    /** False if the memory does not allow so wide a slice. */
    boolean count(int firstIndex, int width, Memory memory) {
      CountedCells cells = new CountedCells(options, memory, this);
      boolean fits = true;
      for (Tape.Reader steps = tape.read(); fits && steps.hasNext(); ) {
        long step = steps.next();
        int kind = kindOf(step);
        int token = (int) step;
        // The slices before this one have no tokens left.
        if ((kind != ENTERS && kind != LEAVES) || indexOf(token) >= firstIndex + width) {
          written.write(step);
        } else if (kind == ENTERS) {
          fits = cells.add(Tokens.hash(token));
        } else {
          cells.remove(Tokens.hash(token));
        }
      }
      cells.discard();
      return fits;
    }

    private int indexOf(int token) {
      return token >>> (Integer.SIZE - options.p);
    }

    @Override
    public void registerChanged(int from, int to) {
      written.write(step(REGISTER, (from << 8) | to));
    }

    @Override
    public void tokensChanged(int zeros, int by) {
      written.write(step(by > 0 ? MORE_TOKENS : FEWER_TOKENS, zeros));
    }
  }
}
