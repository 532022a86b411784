package ullspark.sql;

import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/** The types of the functions' results. */
enum Result {
  /** Gives 0 where there are no values. */
  COUNT(DataTypes.LongType, /* nullable= */ false),
  SKETCH(DataTypes.BinaryType),
  INT(DataTypes.IntegerType),
  BOOLEAN(DataTypes.BooleanType),
  STRING(DataTypes.StringType);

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
}
