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
  /** The two sketches of a comparison. */
  A("a", refusing("SKETCH")),
  B("b", refusing("SKETCH")),
  SKETCH_ARRAY("sketches", refusing("SKETCH_ARRAY")),
  SKETCH_STRUCT("sketches", NamedSketches::checkType),
  HLL("hll", refusing("SKETCH")),
  EXPRESSION("expression", only(Types.TEXT, "a set expression must be a string", "'(a & b) - c'")),
  N("n", only(Types.INTEGER, "n must be a whole number from 1 up", "2")),
  CONFIDENCE("confidence", only(Types.NUMBER, "confidence must be between 0 and 1", "0.95"), 0.95),
  HLL_ESTIMATOR("estimator", only(Types.TEXT, "estimator must be a string", "'ml'"), "ml"),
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

  /** Whether analysis checks a constant for it. Those of {@code Options} are checked together. */
  boolean belongsToQuestion() {
    return this == EXPRESSION || this == N || this == CONFIDENCE || this == HLL_ESTIMATOR;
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
      for (String[] rule : Types.REFUSED) {
        if (Arrays.asList(rule[0].split(" ")).contains(word)
            && type.matches("(?s)" + rule[1] + ".*")) {
          throw new UnsupportedOperationException(rule[2] + type + rule[3]);
        }
      }
    };
  }

  /** Takes the types whose names match, and a bare NULL, which the check of its value refuses. */
  private static TypeCheck only(String pattern, String rule, String example) {
    return given -> {
      String type = given.catalogString();
      if (!type.matches(pattern) && !type.equals("void")) {
        throw new UnsupportedOperationException(rule + ", got " + type + "; try " + example);
      }
    };
  }

  /** In a class of their own, because an enum's constants are made before its other fields. */
  private static final class Types {
    static final String TEXT = "(string|(var)?char).*";
    static final String INTEGER = "(tiny|small|big)?int";
    static final String NUMBER = INTEGER + "|float|double|decimal.*";

    /** Each has the parameters, a pattern, and the message before and after the type's name. */
    static final String[][] REFUSED = Resources.table("refused_types.tsv");
  }
}
