package ullspark.sql;

import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import org.apache.spark.TaskContext;
import ullspark.sketch.Resources;

/**
 * The driver's version, which travels in every expression. An executor looks in its own class path
 * before the jar that we send, so another version there would mix its classes with ours.
 */
public final class JarVersion implements Serializable {
  public static final String HERE = Resources.table("version.txt")[0][0];

  private static final long serialVersionUID = 1;

  private final String ofDriver = HERE;

  /**
   * observe() sends a task's expressions back with their state. The driver merges with its own, and
   * on Connect could not load our classes there. So an expression that came to a task stays.
   */
  transient boolean cameToTask;

  JarVersion() {}

  private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
    in.defaultReadObject();
    cameToTask = TaskContext.get() != null;
    if (!HERE.equals(ofDriver)) {
      throw new IllegalStateException(
          String.format(
              "this executor's class path has version %s of ull-spark's jar (%s), but the driver"
                  + " has %s; remove that jar, or replace it with the driver's",
              HERE, JarVersion.class.getResource("/ullspark/version.txt"), ofDriver));
    }
  }
}
