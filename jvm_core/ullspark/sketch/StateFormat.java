package ullspark.sketch;

import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.commons.lang3.SerializationUtils;

/**
 * State as it is shuffled and checkpointed. Streams keep it for years: see docs/format.md.
 *
 * <p>Spark stores a catalog function's state by Java serialisation. Our own expression puts the
 * same envelope around it, so that either can restart the other's stream.
 */
public final class StateFormat {
  private static final int HEADER = 4;
  private static final byte SPARSE = 0;
  private static final byte DENSE = 1;
  private static final byte TOKENS = 2;
  private static final byte NEWEST_VERSION = 2;
  private static final Estimator[] ESTIMATORS = Estimator.values();
  private static final Sketch NOTHING = new Sketch();

  /** A constant, and then the array's length in four bytes. */
  private static final byte[] ENVELOPE = SerializationUtils.serialize(new byte[0]);

  private StateFormat() {}

  public static byte[] serialise(Sketch sketch) {
    byte[] bytes = write(sketch, ENVELOPE.length);
    int length = bytes.length - ENVELOPE.length;
    ByteBuffer.wrap(bytes).put(ENVELOPE).putInt(ENVELOPE.length - 4, length);
    return bytes;
  }

  public static Sketch mergeSerialised(Sketch into, byte[] bytes) {
    return merge(into, bytes, Math.min(ENVELOPE.length, bytes.length));
  }

  /** Spark hands a catalog function its state live, or as the bytes that replaced the sketch. */
  public static Sketch read(Serializable state) {
    return state instanceof Sketch ? (Sketch) state : merge(new Sketch(), state);
  }

  public static Sketch merge(Sketch into, Serializable state) {
    return merge(into, state instanceof Sketch ? write((Sketch) state, 0) : (byte[]) state, 0);
  }

  /** Returns the state, after this many free bytes. The same values give the same bytes. */
  static byte[] write(Sketch given, int start) {
    Sketch sketch = given.isEmpty() ? NOTHING : given;
    int touched = sketch.dense == null ? sketch.used : Registers.countTouched(sketch.dense);
    byte form = formOf(sketch, touched);
    byte[] bytes = new byte[start + HEADER + (form == DENSE ? 1 << sketch.p : 4 * touched)];
    ByteBuffer out = ByteBuffer.wrap(bytes, start, bytes.length - start);
    out.order(ByteOrder.LITTLE_ENDIAN).put(versionOf(form)).put((byte) sketch.p);
    out.put(form).put((byte) sketch.estimator.ordinal());
    if (sketch.dense == null) {
      out.asIntBuffer().put(sketch.entries());
    } else if (form == DENSE) {
      out.put(sketch.dense);
    } else {
      for (int index = 0; out.hasRemaining(); index++) {
        index = Registers.nextTouched(sketch.dense, index);
        out.putInt(index << 8 | (sketch.dense[index] & 255));
      }
    }
    return bytes;
  }

  private static byte formOf(Sketch sketch, int touched) {
    if (sketch.isEmpty()) {
      return SPARSE;
    }
    if (sketch.compact) {
      return TOKENS;
    }
    // Only a stored sketch can be all zeros, and it must not come back as no sketch at all.
    return touched == 0 || touched > 1 << (sketch.p - 3) ? DENSE : SPARSE;
  }

  private static byte versionOf(byte form) {
    return form == TOKENS ? NEWEST_VERSION : 1;
  }

  /** Checks every size against the bytes at hand before it allocates anything. */
  private static Sketch merge(Sketch into, byte[] bytes, int start) {
    int body = start + HEADER;
    int length = bytes.length - body;
    if (start < bytes.length && (bytes[start] < 1 || bytes[start] > NEWEST_VERSION)) {
      throw damaged(
          "its version is " + (bytes[start] & 255) + ", and this ull-spark reads 1 and 2");
    }
    if (length < 0
        || bytes[start + 1] < Registers.MIN_P
        || bytes[start + 1] > Registers.MAX_P
        || bytes[start] != versionOf(bytes[start + 2])
        || (bytes[start + 3] & 255) >= ESTIMATORS.length) {
      throw damaged("it starts " + Arrays.toString(Arrays.copyOfRange(bytes, start, body)));
    }
    int p = bytes[start + 1];
    byte form = bytes[start + 2];
    if (form == SPARSE && length == 0) {
      return into;
    }
    into.meet(ESTIMATORS[bytes[start + 3]]);
    if (form == DENSE && length == 1 << p) {
      if (!into.addDense(bytes, body, p, p)) {
        throw damaged("it has a register that cannot occur at p=" + p);
      }
    } else if (length % 4 == 0
        && (form == SPARSE ? length <= 1 << p : form == TOKENS && length / 4 <= Tokens.most(p))) {
      for (int at = body; at < bytes.length; at += 4) {
        checkEntry(Tokens.read(bytes, at), form, p);
      }
      into.addPacked(bytes, body, p, form == TOKENS);
    } else {
      throw damaged("form " + form + " at p=" + p + " cannot have " + length + " bytes");
    }
    return into;
  }

  private static void checkEntry(int entry, byte form, int p) {
    if (form == TOKENS
        ? Tokens.zeros(entry) > Tokens.MOST_ZEROS
        : entry >>> 8 >= 1 << p || (entry & 255) == 0 || !Registers.isValid(entry & 255, p)) {
      throw damaged("entry 0x" + Integer.toHexString(entry) + " cannot occur at p=" + p);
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
