package ullspark.window;

import ullspark.sketch.Memory;

/** The union of consecutive rows, on the heap or else on disk, and the index of the first row. */
final class Piece {
  /** Makes one frame's pieces, and accounts for them. */
  static final class Store {
    final Memory memory;
    private final SketchFile file;

    Store(Memory memory, SketchFile file) {
      this.memory = memory;
      this.file = file;
    }

    /** The sketch is null if the rows add nothing. */
    Piece keep(int start, byte[] sketch) {
      int length = sketch == null ? 0 : sketch.length;
      Piece piece =
          length <= TINY || memory.allows(costOf(length))
              ? new Piece(start, length, sketch, ON_HEAP)
              : new Piece(start, length, null, file.put(sketch));
      memory.count(piece.cost());
      return piece;
    }

    byte[] sketchOf(Piece piece) {
      return piece.offset == ON_HEAP ? piece.sketch : file.get(piece.offset);
    }

    /** The piece must not be used again. */
    void drop(Piece piece) {
      memory.count(-piece.cost());
      if (piece.offset != ON_HEAP) {
        file.free(piece.offset, piece.length);
      }
    }

    /** Drops the piece, and gives its sketch. */
    byte[] take(Piece piece) {
      byte[] sketch = sketchOf(piece);
      drop(piece);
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

  private Piece(int start, int length, byte[] sketch, long offset) {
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
