package ullspark.sql;

import java.util.Locale;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;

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

  /** Throws unless the type will do. Errors about p end in the advice. */
  void check(DataType given, String advice) {
    switch (this) {
      case VALUE:
      case ROW:
        ValueHasher.of(given);
        break;
      case ARRAY:
        if (given instanceof ArrayType) {
          ValueHasher.of(((ArrayType) given).elementType());
        } else {
          expect(given, "array", "expected an array", "use ull_sketch_agg for a column");
        }
        break;
      case HASH:
        expect(
            given,
            "bigint",
            "hashes must be bigint",
            "a hash must fill all 64 bits, which a cast does not do, so drop hashed and count the"
                + " values themselves");
        break;
      case SKETCH:
        expect(given, "binary", "sketches must be binary", sketchRemedy(given));
        break;
      case SKETCHES:
        expect(
            given, "binary|array<(binary|void)>", "sketches must be binary", sketchRemedy(given));
        break;
      case P:
        expect(given, "(tiny|small|big)?int", "p must be an integer", "try 12" + advice);
        break;
      case ESTIMATOR:
        expect(given, "string", "estimator must be a string", "try 'ml'");
        break;
      default:
        expect(given, "boolean", "compact must be a boolean", "try true");
    }
  }

  /** What may hold sketches already must not be sketched again. As in the package's types.py. */
  private static String sketchRemedy(DataType given) {
    String name = given.catalogString();
    if (name.equals("array<binary>")) {
      return "merge an array of sketches with ull_union";
    }
    if (name.matches("(?s).*[<:,]binary[>,].*")) {
      return "take the sketches out of it";
    }
    return name.matches("(array<)?(string|char|varchar).*")
        ? "decode a sketch kept as text with unhex or unbase64, or sketch the values first"
        : "sketch the values first";
  }

  public boolean takesSketches() {
    return this == SKETCH || this == SKETCHES;
  }

  String sqlName() {
    return (this == SKETCHES ? SKETCH : this).name().toLowerCase(Locale.ROOT);
  }

  private static void expect(DataType given, String wanted, String rule, String remedy) {
    String name = given.catalogString();
    if (!name.matches(wanted + "|void")) {
      throw new UnsupportedOperationException(rule + ", got " + name + "; " + remedy);
    }
  }
}
