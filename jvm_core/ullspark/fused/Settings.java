package ullspark.fused;

import org.apache.spark.network.util.JavaUtils;
import org.apache.spark.sql.internal.SQLConf;

/** The session's settings. Neither changes any result. */
final class Settings {
  private static final String ENABLED = "spark.ull.fused.enabled";
  private static final String MEMORY = "spark.ull.fused.memory";

  /** Keeps every offset into the key table within an int. */
  private static final long MOST_MEMORY = 2L << 30;

  private Settings() {}

  static boolean enabled() {
    String value = SQLConf.get().getConfString(ENABLED, "true").trim();
    if (!value.equalsIgnoreCase("true") && !value.equalsIgnoreCase("false")) {
      throw new IllegalArgumentException(ENABLED + " must be true or false, got '" + value + "'");
    }
    return Boolean.parseBoolean(value);
  }

  static long memoryBytes() {
    String value = SQLConf.get().getConfString(MEMORY, "256m");
    try {
      return Math.min(JavaUtils.byteStringAsBytes(value), MOST_MEMORY);
    } catch (IllegalArgumentException error) {
      throw new IllegalArgumentException(
          MEMORY + " must be a size such as 256m, got '" + value + "'");
    }
  }
}
