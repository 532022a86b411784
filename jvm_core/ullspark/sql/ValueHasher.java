package ullspark.sql;

import java.util.Arrays;
import java.util.function.IntFunction;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.UserDefinedType;

/**
 * Hashes a non-null field of one Spark type. It refuses what the Python package's types.py does.
 */
interface ValueHasher {
  int MAX_DEPTH = 32;

  long hash(SpecializedGetters row, int at);

  static ValueHasher of(DataType type) {
    return of(type, type, 0);
  }

  static ValueHasher of(DataType type, DataType whole, int depth) {
    if (type instanceof UserDefinedType) {
      return of(((UserDefinedType<?>) type).sqlType(), whole, depth);
    }
    if (type instanceof DecimalType) {
      int precision = ((DecimalType) type).precision();
      int scale = ((DecimalType) type).scale();
      return (row, at) -> Hashes.ofDecimal(row.getDecimal(at, precision, scale).toJavaBigDecimal());
    }
    if (!(type instanceof ArrayType || type instanceof StructType)) {
      return ofScalar(type, whole);
    }
    if (depth == MAX_DEPTH) {
      throw new UnsupportedOperationException(
          "cannot count a value nested more than " + MAX_DEPTH + " deep; flatten it");
    }
    if (type instanceof ArrayType) {
      ValueHasher element = of(((ArrayType) type).elementType(), whole, depth + 1);
      return (row, at) -> {
        ArrayData array = row.getArray(at);
        return members(array, array.numElements(), i -> element);
      };
    }
    ValueHasher[] fields =
        Arrays.stream(((StructType) type).fields())
            .map(field -> of(field.dataType(), whole, depth + 1))
            .toArray(ValueHasher[]::new);
    return (row, at) -> members(row.getStruct(at, fields.length), fields.length, i -> fields[i]);
  }

  /** Goes by name, because Spark 3.5 and 4 have different classes, and only 4 has collations. */
  static ValueHasher ofScalar(DataType type, DataType whole) {
    String name = type.catalogString();
    switch (name.replaceFirst(" collate UTF8_BINARY$", "")
        .replaceFirst("char\\(\\d+\\)$", "char")) {
      case "void":
        return (row, at) -> Hashes.OF_NULL_MEMBER;
      case "boolean":
        return (row, at) -> Hashes.ofLong(row.getBoolean(at) ? 1 : 0);
      case "tinyint":
        return (row, at) -> Hashes.ofLong(row.getByte(at));
      case "smallint":
        return (row, at) -> Hashes.ofLong(row.getShort(at));
      case "int":
        return (row, at) -> Hashes.ofLong(row.getInt(at));
      case "bigint":
        return (row, at) -> Hashes.ofLong(row.getLong(at));
      case "float":
        return (row, at) -> Hashes.ofDouble(row.getFloat(at));
      case "double":
        return (row, at) -> Hashes.ofDouble(row.getDouble(at));
      case "string":
      case "char":
      case "varchar":
        return (row, at) -> Hashes.ofString(row.getUTF8String(at));
      case "binary":
        return (row, at) -> Hashes.ofBinary(row.getBinary(at));
      case "date":
        return (row, at) -> Hashes.ofDate(row.getInt(at));
      case "timestamp":
      case "timestamp_ntz":
        return (row, at) -> Hashes.ofTimestamp(row.getLong(at));
      default:
        String remedy =
            type instanceof MapType
                ? "for a map, count array_sort(map_entries(x))"
                : name.contains(" collate ")
                    ? "count collate(x, 'UTF8_BINARY'), after lower(x) if case should not matter"
                    : "cast it to a string or a number";
        throw new UnsupportedOperationException(
            "cannot count values of type " + whole.catalogString() + "; " + remedy);
    }
  }

  static long members(SpecializedGetters members, int count, IntFunction<ValueHasher> hashers) {
    long[] hashes = new long[count];
    for (int i = 0; i < count; i++) {
      hashes[i] = members.isNullAt(i) ? Hashes.OF_NULL_MEMBER : hashers.apply(i).hash(members, i);
    }
    return Hashes.ofMembers(hashes);
  }
}
