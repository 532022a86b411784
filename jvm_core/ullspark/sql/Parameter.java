package ullspark.sql;

import java.util.Arrays;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import ullspark.sketch.Registers;
import ullspark.sketch.Resources;

/** The kinds of argument: each with its name in SQL, the types that it takes, and its default. */
@SuppressWarnings("ImmutableEnumChecker") // the checks and the defaults are immutable
public enum Parameter {
  VALUE("value", ValueHasher::of),
  /** A struct that counts only if none of its members is NULL. */
  ROW("row", ValueHasher::of),
  HASH("hash", refusing("HASH")),
  ARRAY("array", Parameter::checkArrayOfValues),
  SKETCH("sketch", refusing("SKETCH")),
  /** A sketch, or an array of them. */
  SKETCHES("sketch", refusing("SKETCHES")),
  P("p", refusing("P"), Registers.DEFAULT_P),
  /** The most that a union's precision may be. */
  CAP("p", refusing("P"), Registers.MAX_P),
  ESTIMATOR("estimator", refusing("ESTIMATOR"), "ml"),
  COMPACT("compact", refusing("COMPACT"), false);

  /** Throws UnsupportedOperationException unless the type will do. */
  private interface TypeCheck {
    void check(DataType given);
  }

  final String sqlName;

  /** Null unless it is an option. */
  final Object defaultValue;

  private final TypeCheck typeCheck;

  Parameter(String sqlName, TypeCheck typeCheck) {
    this(sqlName, typeCheck, null);
  }

  Parameter(String sqlName, TypeCheck typeCheck, Object defaultValue) {
    this.sqlName = sqlName;
    this.typeCheck = typeCheck;
    this.defaultValue = defaultValue;
  }

  public boolean takesSketches() {
    return this == SKETCH || this == SKETCHES;
  }

  boolean isOption() {
    return defaultValue != null;
  }

  String defaultInSql() {
    return defaultValue instanceof String ? "'" + defaultValue + "'" : defaultValue.toString();
  }

  /** Throws unless the type will do. Errors about p end in the advice. */
  void check(DataType given, String advice) {
    try {
      typeCheck.check(given);
    } catch (UnsupportedOperationException refusal) {
      throw this == P ? new UnsupportedOperationException(refusal.getMessage() + advice) : refusal;
    }
  }

  private static void checkArrayOfValues(DataType given) {
    refusing("ARRAY").check(given);
    if (given instanceof ArrayType) {
      ValueHasher.of(((ArrayType) given).elementType());
    }
  }

  /** By the rows of refused_types.tsv that list this word. */
  private static TypeCheck refusing(String word) {
    return given -> {
      String type = given.catalogString();
      for (String[] rule : RefusedTypes.RULES) {
        if (Arrays.asList(rule[0].split(" ")).contains(word)
            && type.matches("(?s)" + rule[1] + ".*")) {
          throw new UnsupportedOperationException(rule[2] + type + rule[3]);
        }
      }
    };
  }

  private static final class RefusedTypes {
    /** Each has the parameters, a pattern, and the message before and after the type's name. */
    static final String[][] RULES = Resources.table("refused_types.tsv");
  }
}
