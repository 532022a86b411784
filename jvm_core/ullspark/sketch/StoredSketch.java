package ullspark.sketch;

/** Validates stored bytes, with the messages of the Python package's damage.py. */
public final class StoredSketch {
  private static final int FORMAT_MAX_P = 26;

  private StoredSketch() {}

  /** Returns the sketch's precision, or throws. */
  public static int validate(byte[] bytes) {
    int p = precision(bytes.length);
    if (p == 0 || p > Registers.MAX_P || !Registers.allValid(bytes, p)) {
      throw new IllegalArgumentException(fault(bytes, p));
    }
    return p;
  }

  private static int precision(int length) {
    int p = Integer.numberOfTrailingZeros(length);
    return p >= Registers.MIN_P && p <= FORMAT_MAX_P && length == 1 << p ? p : 0;
  }

  private static String fault(byte[] bytes, int p) {
    String foreign = foreignFormat(bytes);
    if (foreign != null) {
      return "not an UltraLogLog sketch: these " + bytes.length + " bytes look like " + foreign;
    }
    if (bytes.length % 3 == 0 && precision(bytes.length / 3 * 4) != 0) {
      return "not an UltraLogLog sketch: its length is "
          + bytes.length
          + ", like that of a"
          + " HyperLogLog, which cannot become an UltraLogLog; read it with the HLL functions";
    }
    if (p == 0) {
      return "not an UltraLogLog sketch: its length is "
          + bytes.length
          + ", but must be a power"
          + " of two from 8 to 2097152; pass the output of ull_sketch_agg or to_bytes()";
    }
    if (p > Registers.MAX_P) {
      return "a sketch of length "
          + bytes.length
          + " has p="
          + p
          + ", but columns hold at most"
          + " p=21; lower it with UltraLogLog.downsize(21)";
    }
    int offset = 0;
    while (Registers.isValid(bytes[offset] & 255, p)) {
      offset++;
    }
    return String.format("corrupt UltraLogLog sketch: byte 0x%02x", bytes[offset])
        + " at offset "
        + offset
        + " cannot occur at p="
        + p
        + "; rebuild the sketch from its rows";
  }

  private static String foreignFormat(byte[] b) {
    String rebuild =
        "; it hashes values differently, so rebuild it from the rows with ull_sketch_agg";
    if (b.length < 8) {
      return null;
    }
    if ((b[0] == 2 || b[0] == 3 || b[0] == 10) && b[1] == 1 && b[2] == 7) {
      return "the output of Spark's hll_sketch_agg" + rebuild;
    }
    if (b[0] >= 1 && b[0] <= 3 && (b[1] == 3 || b[1] == 4) && b[2] == 3) {
      return "the output of Spark's theta_sketch_agg" + rebuild;
    }
    if (b[0] != 0 && precision(b.length - 1) == b[0]) {
      return "Apache Pinot's form; drop its first byte, with substring(sketch, 2)";
    }
    return null;
  }
}
