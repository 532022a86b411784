package ullspark;

import java.util.Arrays;
import java.util.Scanner;
import org.apache.spark.sql.catalyst.analysis.NoSuchFunctionException;
import org.apache.spark.sql.connector.catalog.FunctionCatalog;
import org.apache.spark.sql.connector.catalog.Identifier;
import org.apache.spark.sql.connector.catalog.functions.UnboundFunction;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

/** The jar's entry point: set {@code spark.sql.catalog.ull=ullspark.UllCatalog}. */
public final class UllCatalog implements FunctionCatalog {
  private String name;

  public UllCatalog() {}

  static String version() {
    try (Scanner file = new Scanner(UllCatalog.class.getResourceAsStream("version.txt"), "UTF-8")) {
      return file.next();
    }
  }

  @Override
  public void initialize(String name, CaseInsensitiveStringMap options) {
    this.name = name;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public Identifier[] listFunctions(String[] namespace) {
    return Arrays.stream(SqlFunction.values())
        .filter(function -> namespace.length == 0)
        .map(function -> Identifier.of(namespace, function.sqlName()))
        .toArray(Identifier[]::new);
  }

  @Override
  public UnboundFunction loadFunction(Identifier identifier) throws NoSuchFunctionException {
    for (SqlFunction function : SqlFunction.values()) {
      if (identifier.namespace().length == 0 && function.sqlName().equalsIgnoreCase(identifier.name())) {
        return function.unbound();
      }
    }
    throw new NoSuchFunctionException(identifier);
  }
}
