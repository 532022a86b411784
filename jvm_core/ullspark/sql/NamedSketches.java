package ullspark.sql;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import ullspark.sets.SetExpression;
import ullspark.sets.SetSizes;

/** A set expression, and the fields of a struct that its names stand for. */
final class NamedSketches {
  final UTF8String text;
  final SetExpression expression;

  private final int width;

  /** For each of the expression's names, its place in the struct. */
  private final int[] places;

  /** Fields that the expression does not name may have any type. */
  NamedSketches(UTF8String text, StructType struct) {
    List<String> fields = Arrays.asList(struct.fieldNames());
    this.text = text.copy();
    expression = SetExpression.parse(text.toString(), fields);
    width = fields.size();
    places = expression.names().stream().mapToInt(fields::indexOf).toArray();
    for (int place : places) {
      Parameter.SKETCH.check(struct.fields()[place].dataType(), /* advice= */ "");
    }
  }

  static void checkType(DataType given) {
    if (!(given instanceof StructType)) {
      throw new UnsupportedOperationException(
          "the sketches must be a struct that names them, as in struct(x AS a, y AS b), got "
              + given.catalogString());
    }
    List<String> fields = Arrays.asList(((StructType) given).fieldNames());
    SetSizes.checkCount(fields.size());
    if (new HashSet<>(fields).size() < fields.size()) {
      throw new UnsupportedOperationException("each sketch needs a name of its own, got " + fields);
    }
  }

  /** The sketches in the order of the expression's names. In a NULL struct, all are empty. */
  byte[][] read(InternalRow row, int at) {
    byte[][] sketches = new byte[places.length][];
    if (!row.isNullAt(at)) {
      InternalRow struct = row.getStruct(at, width);
      Arrays.setAll(sketches, i -> Questions.binary(struct, places[i]));
    }
    return sketches;
  }
}
