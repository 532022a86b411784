package ullspark.fused;

import static ullspark.sql.Scala.list;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.execution.ColumnarToRowExec;
import org.apache.spark.sql.execution.FilterExec;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.vectorized.WritableColumnVector;
import org.apache.spark.sql.types.StringType;

/** The generated code for a text key that still lies unread in a column of the scan. */
final class ScannedKey {
  /** What Spark writes to read such a key. Any other code is left to run as it is. */
  private static final Pattern READING =
      Pattern.compile(
          "(?:boolean (\\w+) = [\\w\\[\\]]+\\.isNullAt\\(\\w+\\);\\s*)?"
              + "UTF8String \\w+ = (?:\\1 \\?\\s*null : \\()?"
              + "(?<column>[\\w\\[\\]]+)\\.getUTF8String\\((?<row>\\w+)\\)\\)?;");

  /**
   * With a column unread, Spark puts our code into the scan's own method. More columns could make
   * that too long for HotSpot to compile.
   */
  private static final int MOST_COLUMNS = 20;

  /** The variable that holds the column. */
  final String column;

  private final String row;

  private ScannedKey(String column, String row) {
    this.column = column;
    this.row = row;
  }

  /** The step's only key, if it is text that comes straight from a scan and no call reads it. */
  static Attribute candidateOf(FusedStep plan) {
    if (plan.groupingExpressions().size() != 1 || plan.child().output().size() > MOST_COLUMNS) {
      return null;
    }
    Expression key = (Expression) plan.groupingExpressions().head();
    SparkPlan source = plan.child();
    while (source instanceof ProjectExec || source instanceof FilterExec) {
      source = source.children().head();
    }
    boolean suits =
        key instanceof Attribute
            && key.dataType() instanceof StringType
            && source instanceof ColumnarToRowExec
            && source.outputSet().contains((Attribute) key)
            && list(plan.aggregateExpressions()).stream()
                .noneMatch(call -> call.references().contains((Attribute) key));
    return suits ? (Attribute) key : null;
  }

  /** Null if the key has been read already, such as by a filter. */
  static ScannedKey of(ExprCode key) {
    Matcher reading = READING.matcher(key.code().toString().trim());
    return reading.matches() ? new ScannedKey(reading.group("column"), reading.group("row")) : null;
  }

  /** The row's code for {@link CodedKeys}, while the column has a dictionary. */
  String code() {
    return String.format(
        "%1$s.isNullAt(%2$s) ? 0L : ((%3$s) (Object) %1$s).getDictionaryIds().getDictId(%2$s) + 1L",
        column, row, WritableColumnVector.class.getName());
  }
}
