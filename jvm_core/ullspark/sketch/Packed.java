package ullspark.sketch;

/** Checked tokens or registers, of four bytes each, that fill an array from some place on. */
final class Packed {
  final int p;
  final boolean tokens;

  private final byte[] bytes;
  private final int start;

  Packed(byte[] bytes, int start, int p, boolean tokens) {
    this.bytes = bytes;
    this.start = start;
    this.p = p;
    this.tokens = tokens;
  }

  /** The tokens of a stored sketch, for a precision of at most {@code cap}. Null if it is dense. */
  static Packed ofStored(byte[] stored, int cap) {
    if (!Tokens.isCompact(stored)) {
      return null;
    }
    return new Packed(stored, Tokens.HEADER, Math.min(StoredSketch.validate(stored), cap), true);
  }

  int count() {
    return (bytes.length - start) / Integer.BYTES;
  }

  /** The entries must be registers, and of the same precision. */
  void updateAll(byte[] registers) {
    for (int at = start; at < bytes.length; at += Integer.BYTES) {
      Registers.update(registers, Bytes.getInt(bytes, at));
    }
  }

  /** Null unless each is above the last. */
  int[] ascending() {
    int[] entries = new int[count()];
    long signs = 0;
    long last = -1;
    for (int i = 0; i < entries.length; i++) {
      entries[i] = get(i);
      signs |= Integer.toUnsignedLong(entries[i]) - last - 1;
      last = Integer.toUnsignedLong(entries[i]);
    }
    return signs < 0 ? null : entries;
  }

  int get(int number) {
    return Bytes.getInt(bytes, start + Integer.BYTES * number);
  }
}
