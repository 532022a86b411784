package ullspark.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.Base64;
import java.util.Comparator;
import java.util.UUID;

/**
 * A variant's text, as docs/format.md defines it and variant.py writes it. Spark's own text changes
 * with its version and with the JDK. The encoding is that of Parquet's VARIANT type.
 */
final class VariantText {
  // What the low two bits of a value's first byte say. The other six are its header.
  private static final int PRIMITIVE = 0;
  private static final int SHORT_STRING = 1;
  private static final int OBJECT = 2;

  private static final int MICROS_PER_SECOND = 1_000_000;
  private static final int NANOS_PER_SECOND = 1_000_000_000;
  private static final String UTC = "+00:00";
  private static final boolean SHORTEST_DIGITS = true;

  /** In the order of their headers. */
  private enum Primitive {
    NULL,
    TRUE,
    FALSE,
    INT8,
    INT16,
    INT32,
    INT64,
    DOUBLE,
    DECIMAL4,
    DECIMAL8,
    DECIMAL16,
    DATE,
    TIMESTAMP,
    TIMESTAMP_NTZ,
    FLOAT,
    BINARY,
    STRING,
    TIME,
    TIMESTAMP_NANOS,
    TIMESTAMP_NTZ_NANOS,
    UUID
  }

  private static final Primitive[] PRIMITIVES = Primitive.values();

  private final byte[] value;
  private final byte[] metadata;
  private final StringBuilder text = new StringBuilder();

  private VariantText(byte[] value, byte[] metadata) {
    this.value = value;
    this.metadata = metadata;
  }

  static String of(byte[] value, byte[] metadata) {
    VariantText variant = new VariantText(value, metadata);
    variant.write(0);
    return variant.text.toString();
  }

  private void write(int at) {
    int first = unsigned(value, at, 1);
    int header = first >> 2;
    switch (first & 3) {
      case PRIMITIVE:
        text.append(primitive(header, at + 1));
        break;
      case SHORT_STRING:
        text.append(quoted(string(value, at + 1, header)));
        break;
      case OBJECT:
        writeObject(header, at + 1);
        break;
      default:
        writeArray(header, at + 1);
    }
  }

  private void writeArray(int header, int at) {
    int countSize = (header & 4) == 0 ? 1 : 4;
    int[] starts = starts(header, at + countSize, unsigned(value, at, countSize));
    text.append('[');
    for (int i = 0; i < starts.length; i++) {
      text.append(i == 0 ? "" : ",");
      write(starts[i]);
    }
    text.append(']');
  }

  private void writeObject(int header, int at) {
    int countSize = (header & 16) == 0 ? 1 : 4;
    int idSize = ((header >> 2) & 3) + 1;
    int count = unsigned(value, at, countSize);
    int ids = at + countSize;
    int[] starts = starts(header, ids + count * idSize, count);
    String[] keys = new String[count];
    Integer[] order = new Integer[count];
    for (int i = 0; i < count; i++) {
      keys[i] = key(unsigned(value, ids + i * idSize, idSize));
      order[i] = i;
    }
    // Writers differ in how they order keys.
    Arrays.sort(order, Comparator.comparing(i -> keys[i]));
    text.append('{');
    for (int i = 0; i < count; i++) {
      text.append(i == 0 ? "" : ",").append(quoted(keys[order[i]])).append(':');
      write(starts[order[i]]);
    }
    text.append('}');
  }

  /** Where each member of an array or object starts, given where their offsets do. */
  private int[] starts(int header, int offsets, int count) {
    int size = (header & 3) + 1;
    checkWithin(value, offsets, (count + 1L) * size);
    int body = offsets + (count + 1) * size;
    int[] starts = new int[count];
    Arrays.setAll(starts, i -> body + unsigned(value, offsets + i * size, size));
    return starts;
  }

  private String key(int id) {
    int size = (unsigned(metadata, 0, 1) >> 6) + 1;
    int texts = 1 + size * (unsigned(metadata, 1, size) + 2);
    int start = unsigned(metadata, 1 + size * (id + 1), size);
    int end = unsigned(metadata, 1 + size * (id + 2), size);
    return string(metadata, texts + start, end - start);
  }

  private String primitive(int header, int at) {
    if (header >= PRIMITIVES.length) {
      throw new IllegalArgumentException(
          "cannot read a variant of type " + header + "; count its to_json in Spark");
    }
    switch (PRIMITIVES[header]) {
      case NULL:
        return "null";
      case TRUE:
        return "true";
      case FALSE:
        return "false";
      case INT8:
        return Long.toString(signed(value, at, 1));
      case INT16:
        return Long.toString(signed(value, at, 2));
      case INT32:
        return Long.toString(signed(value, at, 4));
      case INT64:
        return Long.toString(signed(value, at, 8));
      case DOUBLE:
        double wide = Double.longBitsToDouble(signed(value, at, 8));
        return quotedUnlessFinite(wide, NumberOutput.toString(wide, SHORTEST_DIGITS));
      case FLOAT:
        float narrow = Float.intBitsToFloat((int) signed(value, at, 4));
        return quotedUnlessFinite(narrow, NumberOutput.toString(narrow, SHORTEST_DIGITS));
      case DECIMAL4:
        return decimal(at, 4);
      case DECIMAL8:
        return decimal(at, 8);
      case DECIMAL16:
        return decimal(at, 16);
      case DATE:
        return quoted(LocalDate.ofEpochDay(signed(value, at, 4)).toString());
      case TIMESTAMP:
        return timestamp(moment(at, MICROS_PER_SECOND), UTC);
      case TIMESTAMP_NTZ:
        return timestamp(moment(at, MICROS_PER_SECOND), "");
      case TIMESTAMP_NANOS:
        return timestamp(moment(at, NANOS_PER_SECOND), UTC);
      case TIMESTAMP_NTZ_NANOS:
        return timestamp(moment(at, NANOS_PER_SECOND), "");
      case TIME:
        return quoted(timeOfDay(moment(at, MICROS_PER_SECOND)));
      case BINARY:
        byte[] binary = bytes(value, at + 4, unsigned(value, at, 4));
        return quoted(Base64.getEncoder().encodeToString(binary));
      case STRING:
        return quoted(string(value, at + 4, unsigned(value, at, 4)));
      case UUID:
        ByteBuffer halves = ByteBuffer.wrap(bytes(value, at, 16));
        return quoted(new UUID(halves.getLong(0), halves.getLong(8)).toString());
    }
    throw new AssertionError(header);
  }

  /** A byte of scale, and then the unscaled number. */
  private String decimal(int at, int size) {
    byte[] bigEndian = new byte[size];
    checkWithin(value, at + 1, size);
    for (int i = 0; i < size; i++) {
      bigEndian[i] = value[at + size - i];
    }
    BigDecimal number = new BigDecimal(new BigInteger(bigEndian), unsigned(value, at, 1));
    return number.stripTrailingZeros().toPlainString();
  }

  private LocalDateTime moment(int at, long ticksPerSecond) {
    long ticks = signed(value, at, 8);
    long nanos = Math.floorMod(ticks, ticksPerSecond) * (NANOS_PER_SECOND / ticksPerSecond);
    return LocalDateTime.ofEpochSecond(
        Math.floorDiv(ticks, ticksPerSecond), (int) nanos, ZoneOffset.UTC);
  }

  private static String timestamp(LocalDateTime moment, String zone) {
    return quoted(moment.toLocalDate() + " " + timeOfDay(moment) + zone);
  }

  private static String timeOfDay(LocalDateTime moment) {
    return DateTimeFormatter.ISO_LOCAL_TIME.format(moment);
  }

  private static String quotedUnlessFinite(double number, String digits) {
    return Double.isFinite(number) ? digits : quoted(digits);
  }

  private static String quoted(String plain) {
    StringBuilder quoted = new StringBuilder(plain.length() + 2).append('"');
    JsonStringEncoder.getInstance().quoteAsString(plain, quoted);
    return quoted.append('"').toString();
  }

  private static String string(byte[] data, int at, int size) {
    byte[] encoded = bytes(data, at, size);
    // Unicode advises a U+FFFD for each byte of an encoded surrogate. Java would give one for all.
    for (int i = 1; i < size; i++) {
      if (encoded[i - 1] == (byte) 0xED && (encoded[i] & 0xE0) == 0xA0) {
        encoded[i - 1] = (byte) 0xFF;
      }
    }
    return new String(encoded, UTF_8);
  }

  private static byte[] bytes(byte[] data, int at, int size) {
    checkWithin(data, at, size);
    return Arrays.copyOfRange(data, at, at + size);
  }

  /** A count, an offset or a length. It is negative only if damaged, and then refused on use. */
  private static int unsigned(byte[] data, int at, int size) {
    return (int) (signed(data, at, size) & ((1L << (8 * size)) - 1));
  }

  private static long signed(byte[] data, int at, int size) {
    checkWithin(data, at, size);
    long number = data[at + size - 1];
    for (int i = size - 2; i >= 0; i--) {
      number = (number << 8) | (data[at + i] & 255);
    }
    return number;
  }

  private static void checkWithin(byte[] data, int at, long size) {
    if (at < 0 || size < 0 || size > data.length - at) {
      throw new IllegalArgumentException(
          "cannot read a damaged variant: its " + data.length + " bytes end too soon");
    }
  }
}
