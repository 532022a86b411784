package ullspark.sql;

import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Scanner;

/** The text files that the jar's build puts beside the classes. */
public final class Resources {
  private Resources() {}

  public static List<String> lines(String name) {
    InputStream file = Resources.class.getResourceAsStream("/ullspark/" + name);
    try (Scanner scanner = new Scanner(file, "UTF-8")) {
      return Arrays.asList(scanner.useDelimiter("\\A").next().split("\r?\n"));
    }
  }
}
