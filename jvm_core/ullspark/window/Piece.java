package ullspark.window;

import ullspark.sketch.Memory;

/** The union of consecutive rows, and the index of the first. */
final class Piece {
  /** What the object and the reference to it cost. */
  private static final int OVERHEAD = 32;

  final int start;

  /** Null if the rows add nothing. */
  final byte[] sketch;

  Piece(int start, byte[] sketch) {
    this.start = start;
    this.sketch = sketch;
  }

  long cost() {
    return costOf(sketch == null ? 0 : sketch.length);
  }

  static long costOf(long sketchBytes) {
    return OVERHEAD + Memory.ofArray(sketchBytes);
  }
}
