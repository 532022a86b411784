package ullspark.tests;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Collections;
import java.util.Objects;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;

/** Runs each public static method of the named classes in a Spark task, and prints its outcome. */
public final class Checks {
  private Checks() {}

  public static void expect(Object found, Object wanted) {
    if (!Objects.deepEquals(found, wanted)) {
      throw new AssertionError(
          "found, wanted: " + Arrays.deepToString(new Object[] {found, wanted}));
    }
  }

  public static void main(String[] classes) {
    SparkConf settings =
        new SparkConf()
            .set("spark.driver.bindAddress", "127.0.0.1")
            .set("spark.driver.host", "127.0.0.1")
            .set("spark.ui.enabled", "false");
    try (JavaSparkContext spark = new JavaSparkContext("local", "checks", settings)) {
      spark.parallelize(Collections.singletonList(classes)).foreach(Checks::run);
    }
  }

  private static void run(String[] classes) throws ReflectiveOperationException {
    for (String name : classes) {
      for (Method check : Class.forName(name).getMethods()) {
        if (Modifier.isStatic(check.getModifiers())) {
          System.out.println(check.getName() + "\t" + outcome(check));
        }
      }
    }
  }

  private static String outcome(Method check) throws IllegalAccessException {
    try {
      check.invoke(null);
      return "passed";
    } catch (InvocationTargetException failure) {
      return failure.getCause() + " at " + Arrays.toString(failure.getCause().getStackTrace());
    }
  }
}
