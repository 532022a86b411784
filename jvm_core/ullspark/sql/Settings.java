package ullspark.sql;

import org.apache.spark.network.util.JavaUtils;
import org.apache.spark.sql.internal.SQLConf;

/** The session's settings. */
public final class Settings {
  private static final String FUSED = "spark.ull.fused.enabled";
  private static final String MEMORY = "spark.ull.fused.memory";
  private static final String REPLACE = "spark.ull.replaceApproxCountDistinct";

  /** Keeps every offset into the operator's key table within an int. */
  private static final long MOST_MEMORY = 2L << 30;

  private Settings() {}

  /** The operators take the place of Spark's object hash aggregate, and so need that too. */
  public static boolean fused() {
    return flag(FUSED, "true") && flag("spark.sql.execution.useObjectHashAggregateExec", "true");
  }

  public static boolean finestFirst() {
    return flag("spark.ull.fused.finestGroupsFirst", "true") && SQLConf.get().wholeStageEnabled();
  }

  static boolean replacesApproxCountDistinct() {
    return flag(REPLACE, "false");
  }

  public static long memoryBytes() {
    String value = SQLConf.get().getConfString(MEMORY, "256m");
    try {
      return Math.min(JavaUtils.byteStringAsBytes(value), MOST_MEMORY);
    } catch (IllegalArgumentException error) {
      throw new IllegalArgumentException(
          MEMORY + " must be a size such as 256m, got '" + value + "'");
    }
  }

  private static boolean flag(String name, String unlessSet) {
    String value = SQLConf.get().getConfString(name, unlessSet).trim();
    if (!value.equalsIgnoreCase("true") && !value.equalsIgnoreCase("false")) {
      throw new IllegalArgumentException(name + " must be true or false, got '" + value + "'");
    }
    return Boolean.parseBoolean(value);
  }
}
