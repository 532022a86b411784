package ullspark.install;

import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.SparkSessionExtensions;

/** What Python and the two settings call. It names no type that differs between Scala versions. */
public interface Installer {
  /** The jar has a second copy of each class that depends on the Scala version. */
  String SCALA_SUFFIX =
      scala.util.Properties.versionNumberString().startsWith("2.12") ? "_2_12" : "";

  Installer INSTANCE = forThisScala();

  /**
   * Gives a session (if null, the active one) the Python functions, and perhaps the SQL names.
   * Returns the versions and each step's obstacle, as lines of {@code name=value}.
   */
  String attach(SparkSession session, boolean publicNames);

  boolean isAttachedTo(SparkSession session);

  /** Attaches to every session to come. Given a URI, ships the jar to each context that uses it. */
  void attachEverywhere(String jarUri);

  void extend(SparkSessionExtensions extensions);

  /** A Connect client calls this through SQL's reflect(). */
  static String attachToActive() {
    return INSTANCE.attach(null, false);
  }

  static Installer forThisScala() {
    try {
      Class<?> found = Class.forName("ullspark.install.SessionInstaller" + SCALA_SUFFIX);
      return (Installer) found.getDeclaredConstructor().newInstance();
    } catch (ReflectiveOperationException error) {
      throw new IllegalStateException("ull-spark's jar is damaged; reinstall it", error);
    }
  }
}
