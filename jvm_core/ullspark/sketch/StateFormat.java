package ullspark.sketch;

import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** State as it is shuffled and checkpointed. Streams keep it for years: see docs/format.md. */
public final class StateFormat {
  private static final byte VERSION = 1;
  private static final int HEADER = 4;
  private static final byte SPARSE = 0;
  private static final byte DENSE = 1;

  private StateFormat() {}

  public static byte[] write(Sketch sketch) {
    int touched = sketch.dense == null ? sketch.used : Registers.countTouched(sketch.dense);
    // Only a stored sketch can be all zeros, and it must not come back as no sketch at all.
    boolean dense = sketch.dense != null && (touched == 0 || touched > sketch.dense.length / 8);
    ByteBuffer out = ByteBuffer.allocate(HEADER + (dense ? sketch.dense.length : 4 * touched));
    out.order(ByteOrder.LITTLE_ENDIAN).put(VERSION).put((byte) sketch.p);
    out.put(dense ? DENSE : SPARSE).put((byte) sketch.estimator.ordinal());
    if (dense) {
      return out.put(sketch.dense).array();
    }
    for (int index = 0; sketch.dense != null && out.hasRemaining(); index++) {
      if (sketch.dense[index] != 0) {
        out.putInt(index << 8 | sketch.dense[index] & 255);
      }
    }
    for (int slot : sketch.slots) {
      if (slot != 0) {
        out.putInt(slot);
      }
    }
    return out.array();
  }

  /** Spark hands state over live, or as the bytes that {@link Sketch} was replaced by. */
  public static Sketch read(Serializable state) {
    return state instanceof Sketch ? (Sketch) state : parse((byte[]) state);
  }

  /** Checks every size against the bytes at hand before it allocates anything. */
  private static Sketch parse(byte[] bytes) {
    if (bytes.length > 0 && bytes[0] != VERSION) {
      throw damaged("its version is " + (bytes[0] & 255) + ", and this ull-spark reads " + VERSION);
    }
    if (bytes.length < HEADER
        || bytes[1] < Registers.MIN_P
        || bytes[1] > Registers.MAX_P
        || (bytes[3] & 255) >= Estimator.values().length) {
      throw damaged("it starts " + Arrays.toString(Arrays.copyOf(bytes, HEADER)));
    }
    Sketch sketch = new Sketch();
    sketch.p = bytes[1];
    sketch.estimator = Estimator.values()[bytes[3]];
    int length = bytes.length - HEADER;
    if (bytes[2] == DENSE && length == 1 << sketch.p) {
      sketch.dense = Arrays.copyOfRange(bytes, HEADER, bytes.length);
      if (!Registers.allValid(sketch.dense, sketch.p)) {
        throw damaged("it has a register that cannot occur at p=" + sketch.p);
      }
    } else if (bytes[2] == SPARSE && length % 4 == 0 && length <= 1 << sketch.p) {
      readEntries(ByteBuffer.wrap(bytes, HEADER, length).order(ByteOrder.LITTLE_ENDIAN), sketch);
    } else {
      throw damaged("form " + bytes[2] + " at p=" + sketch.p + " cannot have " + length + " bytes");
    }
    return sketch;
  }

  private static void readEntries(ByteBuffer entries, Sketch sketch) {
    sketch.reserve(sketch.p, entries.remaining() / 4);
    while (entries.hasRemaining()) {
      int entry = entries.getInt();
      int register = entry & 255;
      if (entry >>> 8 >= 1 << sketch.p || register == 0 || !Registers.isValid(register, sketch.p)) {
        throw damaged("entry 0x" + Integer.toHexString(entry) + " cannot occur at p=" + sketch.p);
      }
      sketch.addRegister(entry >>> 8, register);
    }
  }

  private static IllegalArgumentException damaged(String reason) {
    return new IllegalArgumentException(
        "damaged aggregate state: "
            + reason
            + "; use the ull-spark that wrote it or a newer one,"
            + " or restart the stream from a sound checkpoint");
  }
}
