package ullspark.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.Arrays;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;

/** Hashes the types that Spark 3.5 lacks. The jar links there too, so these go by reflection. */
final class NewerTypes {
  private static final String VALUES = "org.apache.spark.unsafe.types.";

  private interface Reflective {
    long hash(Object value) throws ReflectiveOperationException;
  }

  private NewerTypes() {}

  /** By the bytes that Spark compares: trimmed and folded, or ICU's key. */
  static ValueHasher collated(DataType type) throws ReflectiveOperationException {
    Object collation = type.getClass().getMethod("collationId").invoke(type);
    Method key =
        Class.forName("org.apache.spark.sql.catalyst.util.CollationFactory")
            .getMethod("getCollationKeyBytes", UTF8String.class, int.class);
    return of(type, text -> Hashes.PLAIN.of((byte[]) key.invoke(null, text, collation)));
  }

  static ValueHasher variant(DataType type) throws ReflectiveOperationException {
    Class<?> variant = Class.forName(VALUES + "VariantVal");
    Method value = variant.getMethod("getValue");
    Method metadata = variant.getMethod("getMetadata");
    return of(
        type,
        given -> {
          String text =
              VariantText.of((byte[]) value.invoke(given), (byte[]) metadata.invoke(given));
          return Hashes.PLAIN.of(text.getBytes(UTF_8));
        });
  }

  static ValueHasher nanosecondTimestamp(DataType type) throws ReflectiveOperationException {
    Field microseconds = Class.forName(VALUES + "TimestampNanosVal").getField("epochMicros");
    return of(type, value -> Hashes.TIMESTAMP.of(microseconds.getLong(value)));
  }

  /** As the struct of its SRID and WKB that Arrow has. Spark keeps the two end to end. */
  static ValueHasher spatial(DataType type) {
    return of(
        type,
        value -> {
          byte[] bytes = (byte[]) value.getClass().getMethod("getBytes").invoke(value);
          long srid = Hashes.PLAIN.of(Platform.getInt(bytes, Platform.BYTE_ARRAY_OFFSET));
          return Hashes.NESTED.of(
              srid, Hashes.PLAIN.of(Arrays.copyOfRange(bytes, 4, bytes.length)));
        });
  }

  private static ValueHasher of(DataType type, Reflective hasher) {
    return (row, at) -> {
      try {
        return hasher.hash(row.get(at, type));
      } catch (ReflectiveOperationException error) {
        throw new IllegalStateException(error.getCause() == null ? error : error.getCause());
      }
    };
  }
}
