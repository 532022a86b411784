package ullspark;

import java.io.IOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import org.apache.spark.SparkContext;
import org.apache.spark.package$;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.catalyst.expressions.Expression;
import ullspark.fused.FusedStrategy;
import ullspark.fused.OperatorTrial;
import ullspark.sql.ExpressionTrial;
import ullspark.sql.Expressions;
import ullspark.sql.FunctionNames;
import ullspark.sql.Rules;
import ullspark.sql.Settings;
import ullspark.sql.SqlFunction;

/**
 * Installs as much as this build of Spark bears: the operator, else our expressions in the stock
 * plan, else the catalog's functions. Each must link, and agree with the step below it in a trial.
 */
final class SessionInstaller implements Installer {
  /** `make test-matrix` runs these, so they skip the one trial that takes a Spark job. */
  private static final List<String> TESTED =
      Arrays.asList("3.5.0", "3.5.10", "4.0.5", "4.1.4", "4.2.1", "4.3.0");

  private final String version = SqlFunction.version();
  private final Step catalog = new Step("cannot use its jar");
  private final Step names = new Step("has only the catalog's names, such as ull.count,");
  private final Step expressions = new Step("uses the catalog's functions");
  private final Step operator = new Step("uses Spark's stock plan");
  private final Set<SparkContext> shippedTo = Collections.newSetFromMap(new WeakHashMap<>());
  private volatile String jarUri;
  private volatile boolean operatorTried = isTested();

  SessionInstaller() {
    if (catalog.attempt(() -> Linkage.check(SqlFunction.class))
        && names.attempt(() -> Linkage.check(FunctionNames.class))
        && expressions.attempt(this::tryExpressions)) {
      operator.attempt(() -> Linkage.check(FusedStrategy.class));
    }
  }

  private void tryExpressions() throws IOException, ReflectiveOperationException {
    Linkage.check(Rules.class);
    Linkage.check(ExpressionTrial.class);
    ExpressionTrial.run();
  }

  /** Databricks runs a fork under a plain version number. */
  private static boolean isTested() {
    return TESTED.contains(package$.MODULE$.SPARK_VERSION())
        && System.getenv("DATABRICKS_RUNTIME_VERSION") == null;
  }

  private boolean hasExpressions() {
    return catalog.works() && names.works() && expressions.works();
  }

  @Override
  public String attach(SparkSession session, boolean publicNames) {
    if (catalog.works()) {
      names.attempt(() -> functionNames().addTo(session, publicNames));
      prepare(session);
    }
    return report();
  }

  @Override
  public void attachEverywhere(String jarUri) {
    this.jarUri = jarUri;
    if (catalog.works()) {
      names.attempt(() -> functionNames().addToBuiltIns(false));
    }
  }

  @Override
  public void extend(SparkSessionExtensions extensions) {
    if (catalog.works()) {
      names.attempt(() -> functionNames().addToBuiltIns(true));
    }
    if (hasExpressions()) {
      extensions.injectResolutionRule(session -> Rules.catalogCallsInAnalysis());
      extensions.injectOptimizerRule(session -> Rules.approxCountDistinct(() -> prepare(session)));
    }
  }

  private String report() {
    return String.join(
        "\n",
        "version=" + version,
        "scala=" + scala.util.Properties.versionNumberString(),
        "java=" + System.getProperty("java.version"),
        "tested=" + isTested(),
        "catalog=" + catalog.obstacle(),
        "names=" + names.obstacle(),
        "expressions=" + expressions.obstacle(),
        "operator=" + operator.obstacle());
  }

  private FunctionNames functionNames() {
    return new FunctionNames(this::build, this::command);
  }

  private String command(String name) {
    SparkSession session = SparkSession.active();
    if (name.equals("REGISTER")) {
      return attach(session, true);
    }
    if (hasExpressions() && Settings.fused()) {
      prepare(session);
      mayFuse(session);
    }
    return report();
  }

  /** A column can outlive its session, so whichever session analyses it is prepared then. */
  private Expression build(SqlFunction function, List<Expression> arguments) {
    prepare(SparkSession.active());
    return hasExpressions()
        ? Expressions.build(function, arguments)
        : FunctionNames.catalogCall(function, arguments);
  }

  private synchronized void prepare(SparkSession session) {
    SparkContext context = session.sparkContext();
    if (jarUri != null
        && shippedTo.add(context)
        && !context.listJars().mkString(" ").contains("/ull-spark.jar")) {
      // From a stream's thread, Spark would tie the jar to that stream's short-lived session.
      CompletableFuture.runAsync(() -> context.addJar(jarUri), task -> new Thread(task).start())
          .join();
    }
    if (hasExpressions() && expressions.attempt(() -> Rules.addCatalogCalls(session))) {
      operator.attempt(
          () -> {
            functionNames().addTo(session, false); // for the trial
            FusedStrategy.install(session, () -> mayFuse(SparkSession.active()));
          });
    }
  }

  /** Two threads may both run the trial, which is better than one waiting under a lock. */
  private boolean mayFuse(SparkSession session) {
    if (!operatorTried) {
      operator.attempt(() -> OperatorTrial.run(session));
      operatorTried = true;
    }
    return operator.works();
  }
}
