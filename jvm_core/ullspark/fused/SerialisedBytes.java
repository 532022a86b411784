package ullspark.fused;

import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.apache.commons.lang3.SerializationUtils;

/** Java's serialisation of a byte array, which is a constant, the length, and then the bytes. */
final class SerialisedBytes {
  private static final byte[] EMPTY = SerializationUtils.serialize(new byte[0]);

  private SerialisedBytes() {}

  static byte[] wrap(byte[] bytes) {
    return ByteBuffer.allocate(EMPTY.length + bytes.length)
        .put(EMPTY, 0, EMPTY.length - 4)
        .putInt(bytes.length)
        .put(bytes)
        .array();
  }

  /** StateFormat checks what comes out. */
  static Serializable unwrap(byte[] serialised) {
    return Arrays.copyOfRange(
        serialised, Math.min(EMPTY.length, serialised.length), serialised.length);
  }
}
