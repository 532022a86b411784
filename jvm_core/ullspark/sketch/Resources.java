package ullspark.sketch;

import java.io.InputStream;
import java.util.Scanner;
import java.util.stream.Stream;

/** The tables that the jar's build puts beside the classes. */
public final class Resources {
  private Resources() {}

  public static String[][] table(String name) {
    InputStream file = Resources.class.getResourceAsStream("/ullspark/" + name);
    try (Scanner scanner = new Scanner(file, "UTF-8")) {
      Stream<String> lines = Stream.of(scanner.useDelimiter("\\A").next().split("\r?\n"));
      return lines
          .filter(line -> !line.startsWith("#"))
          .map(line -> line.split("\t"))
          .toArray(String[][]::new);
    }
  }
}
