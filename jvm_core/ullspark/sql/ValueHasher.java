package ullspark.sql;

import java.util.Arrays;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.AtomicType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.UserDefinedType;
import org.apache.spark.sql.types.YearMonthIntervalType;

/** Hashes a non-null field of one Spark type. */
interface ValueHasher {
  int MAX_DEPTH = 32;

  long hash(SpecializedGetters row, int at);

  static ValueHasher of(DataType type) {
    return of(type, 0);
  }

  static ValueHasher of(DataType type, int depth) {
    if (type instanceof UserDefinedType) {
      return of(((UserDefinedType<?>) type).sqlType(), depth);
    }
    if (type instanceof DecimalType) {
      int precision = ((DecimalType) type).precision();
      int scale = ((DecimalType) type).scale();
      return (row, at) -> Hashes.ofDecimal(row.getDecimal(at, precision, scale).toJavaBigDecimal());
    }
    if (!(type instanceof ArrayType || type instanceof StructType || type instanceof MapType)) {
      try {
        return ofScalar(type);
      } catch (ReflectiveOperationException otherInternals) {
        throw unknown(type);
      }
    }
    if (depth == MAX_DEPTH) {
      throw new UnsupportedOperationException(
          "cannot count a value nested more than " + MAX_DEPTH + " deep");
    }
    if (type instanceof ArrayType) {
      ValueHasher element = of(((ArrayType) type).elementType(), depth + 1);
      return (row, at) -> {
        ArrayData array = row.getArray(at);
        return members(array, array.numElements(), i -> element);
      };
    }
    if (type instanceof MapType) {
      ValueHasher key = of(((MapType) type).keyType(), depth + 1);
      ValueHasher value = of(((MapType) type).valueType(), depth + 1);
      return (row, at) -> {
        MapData map = row.getMap(at);
        return Hashes.ofEntries(
            IntStream.range(0, map.numElements())
                .mapToLong(
                    i ->
                        Hashes.NESTED.of(
                            key.orNull(map.keyArray(), i), value.orNull(map.valueArray(), i))));
      };
    }
    ValueHasher[] fields =
        Arrays.stream(((StructType) type).fields())
            .map(field -> of(field.dataType(), depth + 1))
            .toArray(ValueHasher[]::new);
    return (row, at) -> members(row.getStruct(at, fields.length), fields.length, i -> fields[i]);
  }

  /** An ICU collation's keys change with Spark's version, so nothing made of them may be stored. */
  static void checkStorable(DataType type, String keeper, String advice) {
    if (type.existsRecursively(
        part ->
            part instanceof AtomicType && part.catalogString().matches(".* collate (?!UTF8_).*"))) {
      throw new UnsupportedOperationException(
          keeper
              + " cannot hold values of type "
              + type.catalogString()
              + ", because what an ICU collation calls equal changes with Spark's version, and no"
              + " conversion keeps it"
              + advice);
    }
  }

  /** Goes by name, because Spark 3.5 and 4 have different classes, and only 4 has collations. */
  static ValueHasher ofScalar(DataType type) throws ReflectiveOperationException {
    String name = type.catalogString().replaceFirst(" collate UTF8_BINARY$", "");
    if (name.contains(" collate ")) {
      return NewerTypes.collated(type);
    }
    if (type instanceof DayTimeIntervalType) {
      return (row, at) -> Hashes.DURATION.of(row.getLong(at));
    }
    if (type instanceof YearMonthIntervalType) {
      return (row, at) -> Hashes.MONTHS.of(row.getInt(at));
    }
    switch (name.replaceFirst("\\(.*\\)$", "()")) {
      case "void":
        return (row, at) -> Hashes.OF_NULL_MEMBER;
      case "boolean":
        return (row, at) -> Hashes.PLAIN.of(row.getBoolean(at) ? 1 : 0);
      case "tinyint":
        return (row, at) -> Hashes.PLAIN.of(row.getByte(at));
      case "smallint":
        return (row, at) -> Hashes.PLAIN.of(row.getShort(at));
      case "int":
        return (row, at) -> Hashes.PLAIN.of(row.getInt(at));
      case "bigint":
        return (row, at) -> Hashes.PLAIN.of(row.getLong(at));
      case "float":
        return (row, at) -> Hashes.ofDouble(row.getFloat(at));
      case "double":
        return (row, at) -> Hashes.ofDouble(row.getDouble(at));
      case "string":
      case "char()":
      case "varchar()":
        return (row, at) -> XXH64.hashUTF8String(row.getUTF8String(at), Hashes.PLAIN.seed);
      case "binary":
        return (row, at) -> Hashes.PLAIN.of(row.getBinary(at));
      case "date":
        return (row, at) -> Hashes.DATE.of(row.getInt(at));
      case "timestamp":
      case "timestamp_ntz":
        return (row, at) -> Hashes.TIMESTAMP.of(row.getLong(at));
      case "timestamp_ltz()":
      case "timestamp_ntz()":
        return NewerTypes.nanosecondTimestamp(type);
      case "time()":
        return (row, at) -> Hashes.TIME.of(row.getLong(at));
      case "interval":
        return (row, at) -> Hashes.ofInterval(row.getInterval(at));
      case "variant":
        return NewerTypes.variant(type);
      case "geometry()":
      case "geography()":
        return NewerTypes.spatial(type);
      default:
        throw unknown(type);
    }
  }

  static UnsupportedOperationException unknown(DataType type) {
    return new UnsupportedOperationException(
        "cannot count values of type "
            + type.catalogString()
            + ", which this ull-spark does not know");
  }

  default long orNull(SpecializedGetters members, int at) {
    return members.isNullAt(at) ? Hashes.OF_NULL_MEMBER : hash(members, at);
  }

  static long members(SpecializedGetters members, int count, IntFunction<ValueHasher> hashers) {
    long[] hashes = new long[count];
    for (int i = 0; i < count; i++) {
      hashes[i] = hashers.apply(i).orNull(members, i);
    }
    return Hashes.NESTED.of(hashes);
  }
}
