package ullspark;

import java.lang.reflect.Field;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.NamespaceAlreadyExistsException;
import org.apache.spark.sql.catalyst.analysis.NoSuchFunctionException;
import org.apache.spark.sql.catalyst.analysis.NoSuchNamespaceException;
import org.apache.spark.sql.connector.catalog.Catalogs;
import org.apache.spark.sql.connector.catalog.FunctionCatalog;
import org.apache.spark.sql.connector.catalog.Identifier;
import org.apache.spark.sql.connector.catalog.NamespaceChange;
import org.apache.spark.sql.connector.catalog.SupportsNamespaces;
import org.apache.spark.sql.connector.catalog.functions.UnboundFunction;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.apache.spark.unsafe.Platform;
import ullspark.install.Installer;
import ullspark.sql.SqlFunction;

/**
 * The functions through Spark's public API: set {@code spark.sql.catalog.ull=ullspark.UllCatalog}.
 *
 * <p>A catalog hides a database of its name. So it does not load where there is one, which Spark
 * asks only when a statement uses the name. And it has namespaces only to hear of {@code CREATE
 * DATABASE ull}, and make way.
 */
public final class UllCatalog implements FunctionCatalog, SupportsNamespaces {
  private String name;

  @Override
  public void initialize(String name, CaseInsensitiveStringMap options) {
    this.name = name;
    if (wouldHideDatabase(SparkSession.active())) {
      try {
        // Without the setting, this throws what tells Spark that there is no such catalog.
        Catalogs.load(name, new SQLConf());
      } catch (Exception noSuchCatalog) {
        Platform.throwException(noSuchCatalog);
      }
    }
    Installer.attachToActive();
  }

  /** Whoever set the catalog at the start, or needs it to attach the jar, gets it regardless. */
  private boolean wouldHideDatabase(SparkSession session) {
    try {
      if (session.sparkContext().conf().contains("spark.sql.catalog." + name)
          || !Installer.INSTANCE.isAttachedTo(session)) {
        return false;
      }
      Object current = currentCatalog(session);
      return session.sessionState().catalog().databaseExists(name)
          || (current instanceof SupportsNamespaces
              && ((SupportsNamespaces) current).namespaceExists(new String[] {name}));
    } catch (Exception | LinkageError noAnswer) {
      return false;
    }
  }

  /** By reflection, since the manager is a class in some versions and an interface in others. */
  private static Object currentCatalog(SparkSession session) throws ReflectiveOperationException {
    Object manager = session.sessionState().catalogManager();
    return manager.getClass().getMethod("currentCatalog").invoke(manager);
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public Identifier[] listFunctions(String[] namespace) {
    if (namespace.length > 0) {
      return new Identifier[0];
    }
    return Stream.concat(SqlFunction.publicOnes().stream(), Stream.of(SqlFunction.REGISTER))
        .map(function -> Identifier.of(namespace, function.sqlName()))
        .toArray(Identifier[]::new);
  }

  @Override
  public UnboundFunction loadFunction(Identifier identifier) throws NoSuchFunctionException {
    for (SqlFunction function : SqlFunction.values()) {
      if (identifier.namespace().length == 0
          && function.name().equalsIgnoreCase(identifier.name())) {
        // Binding is the one moment when a function runs in its session.
        return function.unbound(
            () -> Installer.INSTANCE.attach(null, function == SqlFunction.REGISTER));
      }
    }
    throw new NoSuchFunctionException(identifier);
  }

  @Override
  public void createNamespace(String[] namespace, Map<String, String> properties)
      throws NamespaceAlreadyExistsException {
    SparkSession session = SparkSession.active();
    try {
      // By reflection, because Spark has no way to forget one catalog.
      Object manager = session.sessionState().catalogManager();
      Object current = currentCatalog(session);
      Field loaded = manager.getClass().getDeclaredField("catalogs");
      loaded.setAccessible(true);
      if (namespace.length == 0 && current != this && current instanceof SupportsNamespaces) {
        ((SupportsNamespaces) current).createNamespace(new String[] {name}, properties);
        loaded.getType().getMethod("remove", Object.class).invoke(loaded.get(manager), name);
        return;
      }
    } catch (ReflectiveOperationException | LinkageError otherInternals) {
      // The error below has the remedy.
    }
    throw new UnsupportedOperationException(
        name + " is ull-spark's catalog of functions; write spark_catalog." + name + " instead");
  }

  @Override
  public String[][] listNamespaces() {
    return new String[0][];
  }

  @Override
  public String[][] listNamespaces(String[] namespace) {
    return listNamespaces();
  }

  @Override
  public Map<String, String> loadNamespaceMetadata(String[] namespace)
      throws NoSuchNamespaceException {
    throw new NoSuchNamespaceException(namespace.length == 0 ? new String[] {name} : namespace);
  }

  @Override
  public void alterNamespace(String[] namespace, NamespaceChange... changes)
      throws NoSuchNamespaceException {
    loadNamespaceMetadata(namespace);
  }

  @Override
  public boolean dropNamespace(String[] namespace, boolean cascade) {
    return false;
  }
}
