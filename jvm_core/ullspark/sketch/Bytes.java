package ullspark.sketch;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import org.apache.spark.unsafe.Platform;

/**
 * Little-endian numbers in byte arrays. Java 8 has no quick way to read them, so this uses Spark's
 * where Spark is at hand. That one checks no bounds: the caller must.
 */
public final class Bytes {
  /** A constant to the JIT compiler, which drops the other branch. */
  private static final boolean HAS_SPARK = hasSpark();

  private Bytes() {}

  private static boolean hasSpark() {
    try {
      return Platform.getInt(new byte[] {1, 0, 0, 0}, Platform.BYTE_ARRAY_OFFSET) == 1;
    } catch (LinkageError noSpark) {
      return false;
    }
  }

  public static long getLong(byte[] bytes, int at) {
    return HAS_SPARK
        ? Platform.getLong(bytes, offsetOf(at))
        : Integer.toUnsignedLong(getInt(bytes, at)) | ((long) getInt(bytes, at + 4) << 32);
  }

  public static int getInt(byte[] bytes, int at) {
    if (HAS_SPARK) {
      return Platform.getInt(bytes, offsetOf(at));
    }
    return get(bytes, at)
        | (get(bytes, at + 1) << 8)
        | (get(bytes, at + 2) << 16)
        | (get(bytes, at + 3) << 24);
  }

  /** From 0 to 255. */
  public static int get(byte[] bytes, int at) {
    return (HAS_SPARK ? Platform.getByte(bytes, offsetOf(at)) : bytes[at]) & 255;
  }

  public static void putLong(byte[] bytes, int at, long value) {
    if (HAS_SPARK) {
      Platform.putLong(bytes, offsetOf(at), value);
    } else {
      putInt(bytes, at, (int) value);
      putInt(bytes, at + 4, (int) (value >>> 32));
    }
  }

  public static void putInt(byte[] bytes, int at, int value) {
    if (HAS_SPARK) {
      Platform.putInt(bytes, offsetOf(at), value);
      return;
    }
    for (int i = 0; i < 4; i++) {
      bytes[at + i] = (byte) (value >>> (8 * i));
    }
  }

  public static void put(byte[] bytes, int at, byte value) {
    if (HAS_SPARK) {
      Platform.putByte(bytes, offsetOf(at), value);
    } else {
      bytes[at] = value;
    }
  }

  static void putInts(byte[] bytes, int at, int[] values) {
    for (int i = 0; i < values.length; i++) {
      putInt(bytes, at + Integer.BYTES * i, values[i]);
    }
  }

  static void getLongs(byte[] bytes, int at, long[] words, int count) {
    if (HAS_SPARK) {
      Platform.copyMemory(bytes, offsetOf(at), words, Platform.LONG_ARRAY_OFFSET, 8L * count);
    } else {
      asLongs(bytes, at).get(words, 0, count);
    }
  }

  static void putLongs(byte[] bytes, int at, long[] words, int count) {
    if (HAS_SPARK) {
      Platform.copyMemory(words, Platform.LONG_ARRAY_OFFSET, bytes, offsetOf(at), 8L * count);
    } else {
      asLongs(bytes, at).put(words, 0, count);
    }
  }

  private static LongBuffer asLongs(byte[] bytes, int at) {
    ByteBuffer rest = ByteBuffer.wrap(bytes, at, bytes.length - at);
    return rest.order(ByteOrder.LITTLE_ENDIAN).asLongBuffer();
  }

  private static long offsetOf(int at) {
    return Platform.BYTE_ARRAY_OFFSET + (long) at;
  }
}
