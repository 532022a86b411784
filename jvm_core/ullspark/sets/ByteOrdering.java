package ullspark.sets;

import ullspark.sketch.Bytes;

/** An order of sketches by their bytes alone, so that the order given cannot change an answer. */
final class ByteOrdering {
  private ByteOrdering() {}

  /** Null comes first, then the shorter, and then as memcmp has it. */
  static int compare(byte[] left, byte[] right) {
    if (left == null || right == null) {
      return Boolean.compare(left != null, right != null);
    }
    if (left.length != right.length) {
      return Integer.compare(left.length, right.length);
    }
    int at = 0;
    while (at <= left.length - 8 && Bytes.getLong(left, at) == Bytes.getLong(right, at)) {
      at += 8;
    }
    while (at < left.length && left[at] == right[at]) {
      at++;
    }
    return at == left.length ? 0 : Integer.compare(left[at] & 255, right[at] & 255);
  }
}
