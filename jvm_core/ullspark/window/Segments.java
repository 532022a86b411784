package ullspark.window;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import ullspark.sketch.Sketch;
import ullspark.sketch.Unions;

/**
 * Consecutive rows as a list of sketches: one for each run of peers while the memory allows, and
 * then one for every two runs, every four, and so on.
 */
final class Segments {
  /** So many are kept, on disk if need be. With fewer, rows would be read again too often. */
  private static final int FEWEST = 32;

  private static final int NONE = -1;

  private final Argument argument;
  private final Segment.Store store;
  private List<Segment> segments = new ArrayList<>();
  private int runsPerSegment = 1;
  private int runsInLast;

  // The run that is being read. Most have one row, and need no Sketch.
  private int runStart = NONE;
  private byte[] firstOfRun;
  private Sketch restOfRun;

  /** The union of the first {@link #merged} segments, or null. */
  private Segment union;

  private int merged;

  // These two bound the size of any union of the segments.
  private long summedBytes;
  private int highestP;

  Segments(Argument argument, Segment.Store store) {
    this.argument = argument;
    this.store = store;
  }

  void add(InternalRow row, int index, boolean startsRun) {
    if (startsRun || runStart == NONE) {
      endRun();
      runStart = index;
      firstOfRun = argument.sketchOf(row);
      return;
    }
    if (restOfRun == null) {
      restOfRun = new Sketch();
    }
    argument.addTo(restOfRun, row);
  }

  /** The union of all the rows. Each call merges only what is new. */
  byte[] union() {
    endRun();
    if (merged == segments.size()) {
      return union == null ? null : store.sketchOf(union);
    }
    byte[] sketch = union == null ? null : store.take(union);
    for (; merged < segments.size(); merged++) {
      sketch = Unions.of(sketch, store.sketchOf(segments.get(merged)));
    }
    union = store.keep(segments.get(0).start, sketch);
    return sketch;
  }

  /** The segments in the order of their rows. Whoever removes one must drop it. */
  List<Segment> list() {
    endRun();
    return segments;
  }

  void clear() {
    for (Segment segment : segments) {
      store.drop(segment);
    }
    // A list that is only cleared keeps its room.
    segments = new ArrayList<>();
    if (union != null) {
      store.drop(union);
    }
    runsPerSegment = 1;
    runsInLast = 0;
    runStart = NONE;
    firstOfRun = null;
    restOfRun = null;
    union = null;
    merged = 0;
    summedBytes = 0;
    highestP = 0;
  }

  private void endRun() {
    if (runStart == NONE) {
      return;
    }
    byte[] run = restOfRun == null ? firstOfRun : Unions.of(firstOfRun, restOfRun.toBytes());
    if (run != null) {
      summedBytes += run.length;
      highestP = Math.max(highestP, Unions.precision(run));
    }
    if (segments.isEmpty() || runsInLast == runsPerSegment) {
      segments.add(store.keep(runStart, run));
      runsInLast = 1;
    } else {
      Segment last = segments.remove(segments.size() - 1);
      segments.add(store.keep(last.start, Unions.of(store.take(last), run)));
      runsInLast++;
      merged = Math.min(merged, segments.size() - 1);
    }
    runStart = NONE;
    firstOfRun = null;
    restOfRun = null;
    fitIntoMemory();
  }

  /**
   * Keeps only as many segments as will fit once each is a union up to the last of them. As much
   * again must stay free: for the list that follows this one, and for splitting a segment of many
   * runs.
   */
  private void fitIntoMemory() {
    // Tokens turn into registers when they fill half as many bytes.
    long each = Segment.costOf(Math.min(1L << highestP, 2 * summedBytes));
    while (segments.size() > FEWEST && !hasRoomForUnionsOf(each * segments.size())) {
      joinPairs();
    }
  }

  private boolean hasRoomForUnionsOf(long bytes) {
    long takenAlready = Math.min(summedBytes, bytes);
    return store.memory.allows(2 * bytes - takenAlready);
  }

  private void joinPairs() {
    int count = segments.size();
    for (int at = 0; at < count; at += 2) {
      Segment first = segments.get(at);
      byte[] second = at + 1 < count ? store.take(segments.get(at + 1)) : null;
      segments.set(at / 2, store.keep(first.start, Unions.of(store.take(first), second)));
    }
    segments.subList((count + 1) / 2, count).clear();
    runsInLast += count % 2 == 0 ? runsPerSegment : 0;
    runsPerSegment *= 2;
    merged /= 2;
  }
}
