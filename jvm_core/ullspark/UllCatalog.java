package ullspark;

import java.util.Arrays;
import org.apache.spark.package$;
import org.apache.spark.sql.catalyst.analysis.NoSuchFunctionException;
import org.apache.spark.sql.connector.catalog.FunctionCatalog;
import org.apache.spark.sql.connector.catalog.Identifier;
import org.apache.spark.sql.connector.catalog.functions.UnboundFunction;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.slf4j.LoggerFactory;
import ullspark.sql.SqlFunction;

/** The jar's entry point: set {@code spark.sql.catalog.ull=ullspark.UllCatalog}. */
public final class UllCatalog implements FunctionCatalog {
  /** The fused aggregate is tested on these. A suffix marks a vendor's build, which may differ. */
  private static final String FUSED_VERSIONS = "4\\.3\\.\\d+";

  private String name;

  public UllCatalog() {}

  @Override
  public void initialize(String name, CaseInsensitiveStringMap options) {
    this.name = name;
    // By name, so that no other version of Spark ever loads a class that uses these internals.
    if (package$.MODULE$.SPARK_VERSION().matches(FUSED_VERSIONS)) {
      try {
        Class.forName("ullspark.fused.FusedStrategy").getMethod("install").invoke(null);
      } catch (ReflectiveOperationException | LinkageError error) {
        LoggerFactory.getLogger(UllCatalog.class).warn("ull-spark uses Spark's stock plan", error);
      }
    }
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
      if (identifier.namespace().length == 0
          && function.sqlName().equalsIgnoreCase(identifier.name())) {
        return function.unbound();
      }
    }
    throw new NoSuchFunctionException(identifier);
  }
}
