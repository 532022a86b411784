package ullspark.sets;

import ullspark.sketch.Damage;
import ullspark.sketch.Registers;

/**
 * HyperLogLog's stored form, in hash4j's layout: four update values in three little-endian bytes.
 * It follows hll.pyx.
 *
 * <p>An HLL register is an UltraLogLog register without its two flags. So an unpacked HLL is held
 * as UltraLogLog registers whose flags mean nothing, and shares their merging and downsizing.
 */
final class PackedHll {
  private static final int VALUE_BITS = 6;

  private PackedHll() {}

  static byte[] pack(byte[] registers, int p) {
    byte[] packed = new byte[3 << (p - 2)];
    for (int group = 0; group < registers.length / 4; group++) {
      int four = 0;
      for (int i = 0; i < 4; i++) {
        // Only an untouched register would come out below 1.
        int value = Math.max(((registers[4 * group + i] & 255) >> 2) - p + 2, 0);
        four |= value << (VALUE_BITS * i);
      }
      packed[3 * group] = (byte) four;
      packed[3 * group + 1] = (byte) (four >> 8);
      packed[3 * group + 2] = (byte) (four >> 16);
    }
    return packed;
  }

  /** Validates a packed HLL, and returns its registers. */
  static Input unpack(byte[] packed) {
    int p = checkedPrecision(packed);
    byte[] registers = new byte[1 << p];
    for (int group = 0; group < registers.length / 4; group++) {
      int four =
          (packed[3 * group] & 255)
              | ((packed[3 * group + 1] & 255) << 8)
              | ((packed[3 * group + 2] & 255) << 16);
      for (int i = 0; i < 4; i++) {
        int value = (four >> (VALUE_BITS * i)) & 63;
        if (value > 65 - p) {
          throw badRegister(value, 4 * group + i, p);
        }
        registers[4 * group + i] = (byte) (4 * (value + p - 2) * Integer.signum(value));
      }
    }
    return new Input(registers, p);
  }

  private static int checkedPrecision(byte[] packed) {
    int p = Damage.hllPrecision(packed.length);
    // Some of Spark's own sketches have an HLL's length. No real HLL starts like them.
    boolean mayBeHex = p == 0 || packed.length >= Damage.SHORTEST_TEXT;
    IllegalArgumentException foreign =
        Damage.recognised(
            packed,
            fault ->
                fault.equals("format")
                    || (fault.equals("hex") && mayBeHex)
                    || (fault.equals("base64") && p == 0),
            "a HyperLogLog");
    if (foreign != null) {
      throw foreign;
    }
    if (p == 0 || p > Registers.MAX_P) {
      throw new IllegalArgumentException(
          "not a HyperLogLog sketch: its length is "
              + packed.length
              + ", but must be 0.75 * 2^p for p from "
              + Registers.MIN_P
              + " to "
              + Registers.MAX_P
              + "; convert an UltraLogLog with ull_to_hll or to_hll(). A NumPy array of dtype S"
              + " drops trailing zero bytes: if one held this sketch, restore them with"
              + " sketch.ljust(3 * 2**p // 4, bytes(1)), and use dtype=object");
    }
    return p;
  }

  private static IllegalArgumentException badRegister(int value, int index, int p) {
    return new IllegalArgumentException(
        "corrupt HyperLogLog sketch: register "
            + index
            + " holds "
            + value
            + ", but the most at p="
            + p
            + " is "
            + (65 - p)
            + "; rebuild the sketch from its rows");
  }
}
