package ullspark.window;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import ullspark.sketch.Unions;

/**
 * The union of a frame that moves forwards, in about three merges a row.
 *
 * <pre>
 *   rows     lower . . . . . . split . . . . upper
 *   older    [=================)
 *                  [===========)    newer: each row's sketch,
 *                        [=====)    and the union of them all
 * </pre>
 *
 * <p>The frame is the longest of the older unions, merged with the union of the newer rows. When
 * the older ones have all left, the newer rows become them. Short of memory, only some of the older
 * unions are kept, on disk if need be, and the rows between two of them are read again when the
 * frame gets there.
 */
final class TwoStacks {
  private final Segment.Store store;

  /** Unions from a row up to the split, the longest on top. */
  private Deque<Segment> older = new ArrayDeque<>();

  private final Segments newer;
  private final Segments reread;
  private int split;
  private boolean hasStacked;

  TwoStacks(Argument argument, Segment.Store store) {
    this.store = store;
    newer = new Segments(argument, store);
    reread = new Segments(argument, store);
  }

  void enter(InternalRow row, int index, boolean startsRun) {
    newer.add(row, index, startsRun);
  }

  /** The union of the rows from {@code lower} on. All before {@code upper} have entered. */
  byte[] union(Partition rows, int lower, int upper) {
    dropBefore(lower);
    if (lower > split) {
      stack(newer, lower);
      split = upper;
    }
    int firstKnown = older.isEmpty() ? split : older.peek().start;
    if (lower < firstKnown) {
      rows.reread(lower, firstKnown, reread);
      stack(reread, lower);
    }
    return Unions.of(longestOlder(), newer.union());
  }

  /** Lets go of every sketch. Those that are still needed come from the rows again. */
  void forget(int nextToEnter) {
    if (hasStacked) {
      dropBefore(Integer.MAX_VALUE);
      // An empty stack keeps its room.
      older = new ArrayDeque<>();
      hasStacked = false;
    }
    newer.clear();
    split = nextToEnter;
  }

  private void dropBefore(int lower) {
    while (!older.isEmpty() && older.peek().start < lower) {
      store.drop(older.pop());
    }
  }

  /** Moves onto the stack those of the segments that lie wholly in the frame. */
  private void stack(Segments segments, int lower) {
    List<Segment> list = segments.list();
    byte[] longest = longestOlder();
    for (int at = list.size() - 1; at >= 0 && list.get(at).start >= lower; at--) {
      Segment segment = list.remove(at);
      longest = Unions.of(store.take(segment), longest);
      older.push(store.keep(segment.start, longest));
    }
    segments.clear();
    hasStacked = true;
  }

  private byte[] longestOlder() {
    return older.isEmpty() ? null : store.sketchOf(older.peek());
  }
}
