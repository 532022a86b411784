package ullspark.sketch;

import java.io.InputStream;
import java.util.Map;
import java.util.Scanner;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** The tables that the jar's build puts beside the classes. */
public final class Resources {
  /** The jar may be out of reach when a table is next needed. */
  private static final Map<String, String[][]> TABLES = new ConcurrentHashMap<>();

  private Resources() {}

  /** It must not be changed. */
  public static String[][] table(String name) {
    return TABLES.computeIfAbsent(name, Resources::read);
  }

  private static String[][] read(String name) {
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
