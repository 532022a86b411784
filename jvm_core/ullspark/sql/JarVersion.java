package ullspark.sql;

import java.io.IOException;
import java.io.InputStream;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.util.Scanner;

/**
 * The driver's version, which travels in every expression. An executor looks in its own class path
 * before the jar that we send, so another version there would mix its classes with ours.
 */
public final class JarVersion implements Serializable {
  public static final String HERE = read();

  private static final long serialVersionUID = 1;

  private final String ofDriver = HERE;

  JarVersion() {}

  private static String read() {
    InputStream file = JarVersion.class.getResourceAsStream("/ullspark/version.txt");
    try (Scanner scanner = new Scanner(file, "UTF-8")) {
      return scanner.next();
    }
  }

  private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
    in.defaultReadObject();
    if (!HERE.equals(ofDriver)) {
      throw new IllegalStateException(
          String.format(
              "this executor's class path has version %s of ull-spark's jar (%s), but the driver"
                  + " has %s; remove that jar, or replace it with the driver's",
              HERE, JarVersion.class.getResource("/ullspark/version.txt"), ofDriver));
    }
  }
}
