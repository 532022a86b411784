package ullspark.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigDecimal;
import java.util.stream.LongStream;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.CalendarInterval;

/**
 * The hashes of docs/format.md, over Spark's own XXH64. Each kind's seed is one more than the last.
 */
public enum Hashes {
  PLAIN,
  DOUBLE,
  DECIMAL,
  DATE,
  TIMESTAMP,
  NESTED,
  NULL,
  DURATION,
  MONTHS,
  TIME,
  CALENDAR,
  MAP;

  static final long OF_NULL_MEMBER = NULL.of(new byte[0]);

  public final long seed = 0x2757ca603acfdae3L + ordinal();

  public long of(long word) {
    return XXH64.hashLong(word, seed);
  }

  long of(long... words) {
    return XXH64.hashUnsafeBytes(words, Platform.LONG_ARRAY_OFFSET, 8 * words.length, seed);
  }

  long of(byte[] bytes) {
    return XXH64.hashUnsafeBytes(bytes, Platform.BYTE_ARRAY_OFFSET, bytes.length, seed);
  }

  static long ofDouble(double value) {
    // The cast saturates, so it would make 2^63 pass for the largest long.
    return value == (long) value && value < 0x1p63
        ? PLAIN.of((long) value)
        : DOUBLE.of(Double.doubleToLongBits(value));
  }

  static long ofDecimal(BigDecimal value) {
    BigDecimal plain = value.stripTrailingZeros();
    return plain.scale() <= 0 && plain.toBigInteger().bitLength() < 64
        ? PLAIN.of(plain.longValue())
        : DECIMAL.of(plain.toPlainString().getBytes(UTF_8));
  }

  static long ofInterval(CalendarInterval value) {
    return CALENDAR.of(value.months, value.days, value.microseconds);
  }

  /** Sorts the hashes as unsigned numbers. */
  static long ofEntries(LongStream hashes) {
    LongStream signed = hashes.map(hash -> hash ^ Long.MIN_VALUE).sorted();
    return MAP.of(signed.map(hash -> hash ^ Long.MIN_VALUE).toArray());
  }
}
