package ullspark.sql;

import java.util.Arrays;
import java.util.Locale;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import ullspark.sketch.Resources;

/** The kinds of argument, and the types that each takes. */
public enum Parameter {
  VALUE,
  /** A struct that counts only if none of its members is NULL. */
  ROW,
  HASH,
  ARRAY,
  SKETCH,
  /** A sketch, or an array of them. */
  SKETCHES,
  P,
  ESTIMATOR,
  COMPACT;

  private static final String[][] REFUSED_TYPES = Resources.table("refused_types.tsv");

  /** Throws unless the type will do. Errors about p end in the advice. */
  void check(DataType given, String advice) {
    for (String[] rule : REFUSED_TYPES) {
      if (Arrays.asList(rule[0].split(" ")).contains(name())
          && given.catalogString().matches("(?s)" + rule[1] + ".*")) {
        throw new UnsupportedOperationException(
            rule[2] + given.catalogString() + rule[3] + (this == P ? advice : ""));
      }
    }
    if (this == VALUE || this == ROW || (this == ARRAY && given instanceof ArrayType)) {
      ValueHasher.of(this == ARRAY ? ((ArrayType) given).elementType() : given);
    }
  }

  public boolean takesSketches() {
    return this == SKETCH || this == SKETCHES;
  }

  String sqlName() {
    return (this == SKETCHES ? SKETCH : this).name().toLowerCase(Locale.ROOT);
  }
}
