package ullspark.window;

import ullspark.sketch.Memory;

/** The union of consecutive rows, on the heap or else on disk, and the index of the first row. */
final class Segment {
  /** Makes one frame's segments, and accounts for them. */
  static final class Store {
    final Memory memory;
    private final SketchFile file;

    Store(Memory memory, SketchFile file) {
      this.memory = memory;
      this.file = file;
    }

    /** The sketch is null if the rows add nothing. */
    Segment keep(int start, byte[] sketch) {
      int length = sketch == null ? 0 : sketch.length;
      Segment segment =
          length <= TINY || memory.allows(costOf(length))
              ? new Segment(start, length, sketch, ON_HEAP)
              : new Segment(start, length, null, file.put(sketch));
      memory.count(segment.cost());
      return segment;
    }

    byte[] sketchOf(Segment segment) {
      return segment.offset == ON_HEAP ? segment.sketch : file.get(segment.offset);
    }

    /** The segment must not be used again. */
    void drop(Segment segment) {
      memory.count(-segment.cost());
      if (segment.offset != ON_HEAP) {
        file.free(segment.offset, segment.length);
      }
    }

    /** Drops the segment, and gives its sketch. */
    byte[] take(Segment segment) {
      byte[] sketch = sketchOf(segment);
      drop(segment);
      return sketch;
    }
  }

  /** What the object and the reference to it cost. */
  private static final int OVERHEAD = 40;

  /** A sketch of up to so many bytes costs about as much as its place on disk would. */
  private static final int TINY = 64;

  private static final long ON_HEAP = -1;

  final int start;
  private final int length;
  private final byte[] sketch;
  private final long offset;

  private Segment(int start, int length, byte[] sketch, long offset) {
    this.start = start;
    this.length = length;
    this.sketch = sketch;
    this.offset = offset;
  }

  private long cost() {
    return costOf(offset == ON_HEAP ? length : 0);
  }

  static long costOf(long sketchBytes) {
    return OVERHEAD + Memory.ofArray(sketchBytes);
  }
}
