package ullspark.sketch;

import java.io.Serializable;
import java.util.Arrays;
import org.apache.commons.lang3.SerializationUtils;

/**
 * State as it is shuffled and checkpointed. Streams keep it for years: see docs/format.md.
 *
 * <p>Spark stores a catalog function's state by Java serialisation. Our own expression puts the
 * same envelope around it, so that either can restart the other's stream.
 */
public final class StateFormat {
  // The header's bytes, after the version.
  private static final int P_AT = 1;
  private static final int FORM_AT = 2;
  private static final int ESTIMATOR_AT = 3;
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
    System.arraycopy(ENVELOPE, 0, bytes, 0, ENVELOPE.length);
    Bytes.putInt(bytes, ENVELOPE.length - Integer.BYTES, Integer.reverseBytes(length));
    return bytes;
  }

  public static Sketch mergeSerialised(Sketch into, byte[] bytes) {
    return merge(into, bytes, Math.min(ENVELOPE.length, bytes.length));
  }

  /** The checked entries of a serialised state, or null if it is dense. */
  static Packed unpackSerialised(byte[] bytes) {
    int start = Math.min(ENVELOPE.length, bytes.length);
    checkHeader(bytes, start);
    return bytes[start + FORM_AT] == DENSE ? null : unpack(bytes, start);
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
    bytes[start] = versionOf(form);
    bytes[start + P_AT] = (byte) sketch.p;
    bytes[start + FORM_AT] = form;
    bytes[start + ESTIMATOR_AT] = (byte) sketch.estimator.ordinal();
    int body = start + HEADER;
    if (sketch.dense == null) {
      Bytes.putInts(bytes, body, sketch.entries());
    } else if (form == DENSE) {
      System.arraycopy(sketch.dense, 0, bytes, body, sketch.dense.length);
    } else {
      for (int at = body, index = 0; at < bytes.length; at += Integer.BYTES, index++) {
        index = Registers.nextTouched(sketch.dense, index);
        Bytes.putInt(bytes, at, Entries.of(index, sketch.dense[index] & 255));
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
    return touched == 0 || touched > Tokens.most(sketch.p) ? DENSE : SPARSE;
  }

  private static byte versionOf(byte form) {
    return form == TOKENS ? NEWEST_VERSION : 1;
  }

  /** Checks every size against the bytes at hand before it allocates anything. */
  private static Sketch merge(Sketch into, byte[] bytes, int start) {
    checkHeader(bytes, start);
    int p = bytes[start + P_AT];
    byte form = bytes[start + FORM_AT];
    int length = bytes.length - start - HEADER;
    if (form == SPARSE && length == 0) {
      return into;
    }
    into.meet(ESTIMATORS[bytes[start + ESTIMATOR_AT]]);
    if (form != DENSE || length != (1 << p)) {
      into.addPacked(unpack(bytes, start));
    } else if (!into.addDense(bytes, start + HEADER, p, p)) {
      throw damaged("it has a register that cannot occur at p=" + p);
    }
    return into;
  }

  private static void checkHeader(byte[] bytes, int start) {
    if (start < bytes.length && (bytes[start] < 1 || bytes[start] > NEWEST_VERSION)) {
      throw damaged(
          "its version is " + (bytes[start] & 255) + ", and this ull-spark reads 1 and 2");
    }
    if (bytes.length < start + HEADER
        || bytes[start + P_AT] < Registers.MIN_P
        || bytes[start + P_AT] > Registers.MAX_P
        || bytes[start] != versionOf(bytes[start + FORM_AT])
        || (bytes[start + ESTIMATOR_AT] & 255) >= ESTIMATORS.length) {
      byte[] header = Arrays.copyOfRange(bytes, start, start + HEADER);
      throw damaged("it starts " + Arrays.toString(header));
    }
  }

  private static Packed unpack(byte[] bytes, int start) {
    int p = bytes[start + P_AT];
    byte form = bytes[start + FORM_AT];
    int length = bytes.length - start - HEADER;
    int longest = form == TOKENS ? Integer.BYTES * Tokens.most(p) : 1 << p;
    if ((form != SPARSE && form != TOKENS) || length % Integer.BYTES != 0 || length > longest) {
      throw damaged("form " + form + " at p=" + p + " cannot have " + length + " bytes");
    }
    Packed entries = new Packed(bytes, start + HEADER, p, form == TOKENS);
    boolean[] occurs = Registers.occurringAt(p);
    for (int i = 0; i < entries.count(); i++) {
      int entry = entries.get(i);
      boolean canOccur =
          entries.tokens
              ? Tokens.zeros(entry) <= Tokens.MOST_ZEROS
              : Entries.indexOf(entry) < (1 << p) && occurs[Entries.registerOf(entry)];
      if (!canOccur) {
        throw damaged("entry 0x" + Integer.toHexString(entry) + " cannot occur at p=" + p);
      }
    }
    return entries;
  }

  private static IllegalArgumentException damaged(String reason) {
    return new IllegalArgumentException(
        "damaged aggregate state: "
            + reason
            + "; use the ull-spark that wrote it or a newer one,"
            + " or restart the stream from a sound checkpoint");
  }
}
