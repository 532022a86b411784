package ullspark.install;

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
import ullspark.cube.CubeDetour.CubeFinder;
import ullspark.fused.FusedStrategy;
import ullspark.fused.OperatorTrial;
import ullspark.sql.JarVersion;
import ullspark.sql.Rules;
import ullspark.sql.Settings;
import ullspark.window.SparkWindows;
import ullspark.window.WindowStrategy;
import ullspark.window.WindowTrial;

/**
 * Installs as much as this build of Spark bears: the functions, and then the operators for
 * aggregates and for windows. Each must link, and give the right answer in a trial.
 */
public final class SessionInstaller implements Installer {
  /** `make test-matrix` runs these, so they skip the trials that take a Spark job. */
  private static final List<String> TESTED =
      Arrays.asList("3.5.0", "3.5.10", "4.0.5", "4.1.4", "4.2.1", "4.3.0");

  private final Step functions = new Step("cannot use its jar");
  private final Step operator = new Step("uses Spark's stock plan");
  private final Step windows = new Step("uses Spark's stock windows");
  private final Set<SparkContext> shippedTo = Collections.newSetFromMap(new WeakHashMap<>());
  private volatile String jarUri;

  SessionInstaller() {
    Preloading.run();
    if (functions.attempt(() -> Linkage.check("functions"))
        && functions.attempt(() -> ExpressionTrial.run())) {
      operator.attempt(() -> Linkage.check("operator"));
      windows.attempt(() -> Linkage.check("windows"));
      windows.attempt(() -> SparkWindows.hasEvaluators());
    }
  }

  /** Databricks runs a fork under a plain version number. */
  private static boolean isTested() {
    return TESTED.contains(package$.MODULE$.SPARK_VERSION())
        && System.getenv("DATABRICKS_RUNTIME_VERSION") == null;
  }

  @Override
  public String attach(SparkSession given, boolean publicNames) {
    SparkSession session = given == null ? SparkSession.active() : given;
    if (functions.works()) {
      prepare(session);
      if (publicNames) {
        new FunctionNames(this).addPublicNames(session);
      }
    }
    return report();
  }

  @Override
  public boolean isAttachedTo(SparkSession session) {
    return functions.works()
        && FunctionNames.hasDispatcher(session.sessionState().functionRegistry());
  }

  @Override
  public void attachEverywhere(String jarUri) {
    if (jarUri != null) {
      this.jarUri = jarUri;
    }
    functions.attempt(() -> new FunctionNames(this).addToBuiltIns(false));
  }

  @Override
  public void extend(SparkSessionExtensions extensions) {
    if (functions.attempt(() -> new FunctionNames(this).addToBuiltIns(true))) {
      extensions.injectResolutionRule(session -> Rules.catalogCallsInAnalysis());
      extensions.injectOptimizerRule(session -> Rules.approxCountDistinct(() -> prepare(session)));
    }
  }

  private String report() {
    return String.join(
        "\n",
        "version=" + JarVersion.HERE,
        "scala=" + scala.util.Properties.versionNumberString(),
        "java=" + System.getProperty("java.version"),
        "tested=" + isTested(),
        "functions=" + functions.obstacle(),
        "operator=" + operator.obstacle(),
        "windows=" + windows.obstacle());
  }

  /** The report, after all the checks that a query would bring on. */
  String diagnose(SparkSession session) {
    prepare(session);
    try {
      if (Settings.fused()) {
        mayFuse(session);
        mayRoll(session);
      }
      Settings.memoryBytes();
    } catch (IllegalArgumentException badSetting) {
      String obstacle = "a bad setting: " + badSetting.getMessage();
      return String.join("\n", report(), "operator=" + obstacle, "windows=" + obstacle);
    }
    return report();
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
    new FunctionNames(this).addDispatcher(session.sessionState().functionRegistry());
    Rules.addTo(session);
    operator.attempt(
        () ->
            FusedStrategy.install(session, () -> mayFuse(SparkSession.active()), new CubeFinder()));
    windows.attempt(() -> WindowStrategy.install(session, () -> mayRoll(SparkSession.active())));
  }

  private boolean mayFuse(SparkSession session) {
    return mayUse(operator, ours -> OperatorTrial.rows(session, ours));
  }

  private boolean mayRoll(SparkSession session) {
    return mayUse(windows, ours -> WindowTrial.rows(session, ours));
  }

  private static boolean mayUse(Step step, Step.Trial trial) {
    if (isTested() || !step.works()) {
      return step.works();
    }
    Settings.memoryBytes(); // a bad setting is no evidence against an operator
    return step.passes(trial);
  }
}
