package ullspark;

import org.apache.spark.sql.SparkSession;

/** What the Python package calls, through Py4J or on Connect through SQL's reflect(). */
public final class Attach {
  /** Py4J can call a class from another loader only through an instance. */
  public Attach() {}

  public static void everywhere(String jarUri) {
    Installer.INSTANCE.attachEverywhere(jarUri);
  }

  public static String to(SparkSession session) {
    return Installer.INSTANCE.attach(session, false);
  }

  public static String toActive() {
    return to(SparkSession.active());
  }
}
