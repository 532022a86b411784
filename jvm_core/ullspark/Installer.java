package ullspark;

import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.SparkSessionExtensions;

/** What the entry points ask of the rest. It names no type that differs between Scala versions. */
interface Installer {
  Installer INSTANCE = forThisScala();

  /**
   * Gives a session the Python functions, and perhaps the SQL names. Returns the versions and each
   * step's obstacle, as lines of {@code name=value}.
   */
  String attach(SparkSession session, boolean publicNames);

  boolean isAttachedTo(SparkSession session);

  /** Attaches to every session to come, and ships this jar to every context that uses it. */
  void attachEverywhere(String jarUri);

  void extend(SparkSessionExtensions extensions);

  /** The jar has a second copy of each class that depends on the Scala version. */
  static Installer forThisScala() {
    boolean old = scala.util.Properties.versionNumberString().startsWith("2.12");
    try {
      Class<?> found = Class.forName("ullspark.SessionInstaller" + (old ? "_2_12" : ""));
      return (Installer) found.getDeclaredConstructor().newInstance();
    } catch (ReflectiveOperationException error) {
      throw new IllegalStateException("ull-spark's jar is damaged; reinstall it", error);
    }
  }
}
