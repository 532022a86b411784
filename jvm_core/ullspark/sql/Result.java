package ullspark.sql;

import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The types of the functions' results. */
enum Result {
  /** Gives 0 where there are no values. */
  COUNT(DataTypes.LongType, /* nullable= */ false),
  SKETCH(DataTypes.BinaryType),
  BIGINT(DataTypes.LongType),
  INT(DataTypes.IntegerType),
  BOOLEAN(DataTypes.BooleanType),
  STRING(DataTypes.StringType),
  BOUNDS(bigints("lower", "estimate", "upper")),
  ARRAY_OF_BOUNDS(DataTypes.createArrayType(BOUNDS.type)),
  OVERLAP(
      bigints("intersection", "only_left", "only_right", "union")
          .add("jaccard", DataTypes.DoubleType));

  @SuppressWarnings("ImmutableEnumChecker") // Spark's types are immutable
  final DataType type;

  final boolean nullable;

  Result(DataType type) {
    this(type, /* nullable= */ true);
  }

  Result(DataType type, boolean nullable) {
    this.type = type;
    this.nullable = nullable;
  }

  private static StructType bigints(String... names) {
    StructType struct = new StructType();
    for (String name : names) {
      struct = struct.add(name, DataTypes.LongType);
    }
    return struct;
  }
}
