package ullspark.install;

import ullspark.sketch.Resources;

/**
 * Reads the whole jar while its class loader is open. Hive closes the loader of {@code --jars} when
 * a Thrift client disconnects, and Connect closes that of a session, whose clones live on. A closed
 * loader still gives the classes that it has loaded.
 */
final class Preloading {
  private static final String CLASS = ".class";

  private Preloading() {}

  static void run() {
    for (String[] row : Resources.table("contents" + Installer.SCALA_SUFFIX + ".txt")) {
      String file = row[0];
      if (file.endsWith(CLASS)) {
        load("ullspark." + file.substring(0, file.length() - CLASS.length()).replace('/', '.'));
      } else {
        Resources.table(file);
      }
    }
  }

  private static void load(String name) {
    try {
      Class.forName(name, false, Preloading.class.getClassLoader());
    } catch (ClassNotFoundException | LinkageError ofAnotherSpark) {
      // Linkage turns off the step that would use it, and says why.
    }
  }
}
