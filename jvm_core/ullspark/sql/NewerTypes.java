package ullspark.sql;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Arrays;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;

/** Hashes the types that Spark 3.5 lacks. The jar links there too, so these go by reflection. */
final class NewerTypes {
  private static final String VALUES = "org.apache.spark.unsafe.types.";

  private NewerTypes() {}

  /** By the bytes that Spark compares: trimmed and folded, or ICU's key. */
  static ValueHasher collated(DataType type) throws ReflectiveOperationException {
    Object collation = type.getClass().getMethod("collationId").invoke(type);
    Method key =
        Class.forName("org.apache.spark.sql.catalyst.util.CollationFactory")
            .getMethod("getCollationKeyBytes", UTF8String.class, int.class);
    return (row, at) -> Hashes.ofBinary((byte[]) call(key, null, row.getUTF8String(at), collation));
  }

  static ValueHasher variant(DataType type) throws ReflectiveOperationException {
    Method toJson = Class.forName(VALUES + "VariantVal").getMethod("toJson", ZoneId.class);
    return (row, at) -> {
      String json = (String) call(toJson, row.get(at, type), ZoneOffset.UTC);
      return Hashes.ofString(UTF8String.fromString(json));
    };
  }

  static ValueHasher nanosecondTimestamp(DataType type) throws ReflectiveOperationException {
    Field microseconds = Class.forName(VALUES + "TimestampNanosVal").getField("epochMicros");
    return (row, at) -> {
      try {
        return Hashes.ofTimestamp(microseconds.getLong(row.get(at, type)));
      } catch (IllegalAccessException error) {
        throw new IllegalStateException(error);
      }
    };
  }

  /** As the struct of its SRID and WKB that Arrow has. Spark keeps the two end to end. */
  static ValueHasher spatial(DataType type) {
    return (row, at) -> {
      byte[] bytes = bytesOf(row.get(at, type));
      int srid = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt();
      return Hashes.ofMembers(
          Hashes.ofLong(srid), Hashes.ofBinary(Arrays.copyOfRange(bytes, 4, bytes.length)));
    };
  }

  /** The value's class differs between versions. */
  private static byte[] bytesOf(Object value) {
    try {
      return (byte[]) call(value.getClass().getMethod("getBytes"), value);
    } catch (NoSuchMethodException error) {
      throw new IllegalStateException(error);
    }
  }

  private static Object call(Method method, Object target, Object... arguments) {
    try {
      return method.invoke(target, arguments);
    } catch (ReflectiveOperationException error) {
      throw new IllegalStateException(error.getCause() == null ? error : error.getCause());
    }
  }
}
