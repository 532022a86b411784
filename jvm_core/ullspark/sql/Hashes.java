package ullspark.sql;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.math.BigDecimal;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.CalendarInterval;
import org.apache.spark.unsafe.types.UTF8String;

/** The hash of single values (docs/format.md), over Spark's own XXH64. */
public final class Hashes {
  public static final long SEED = 0x2757ca603acfdae3L;

  static final long OF_NULL_MEMBER = ofBytes(new byte[0], SEED + 6);

  private Hashes() {}

  static long ofLong(long value) {
    return XXH64.hashLong(value, SEED);
  }

  static long ofString(UTF8String value) {
    return XXH64.hashUTF8String(value, SEED);
  }

  static long ofBinary(byte[] value) {
    return ofBytes(value, SEED);
  }

  static long ofDouble(double value) {
    // The cast saturates, so it would make 2^63 pass for the largest long.
    return value == (long) value && value < 0x1p63
        ? ofLong((long) value)
        : XXH64.hashLong(Double.doubleToLongBits(value), SEED + 1);
  }

  static long ofDecimal(BigDecimal value) {
    BigDecimal plain = value.stripTrailingZeros();
    return plain.scale() <= 0 && plain.toBigInteger().bitLength() < 64
        ? ofLong(plain.longValue())
        : ofBytes(plain.toPlainString().getBytes(US_ASCII), SEED + 2);
  }

  static long ofDate(int days) {
    return XXH64.hashLong(days, SEED + 3);
  }

  static long ofTimestamp(long microseconds) {
    return XXH64.hashLong(microseconds, SEED + 4);
  }

  static long ofMembers(long... hashes) {
    return ofWords(hashes, SEED + 5);
  }

  static long ofDuration(long microseconds) {
    return XXH64.hashLong(microseconds, SEED + 7);
  }

  static long ofMonths(int months) {
    return XXH64.hashLong(months, SEED + 8);
  }

  static long ofTime(long nanoseconds) {
    return XXH64.hashLong(nanoseconds, SEED + 9);
  }

  static long ofInterval(CalendarInterval value) {
    return ofWords(new long[] {value.months, value.days, value.microseconds}, SEED + 10);
  }

  /** Sorts the hashes in place, as unsigned numbers. */
  static long ofEntries(long[] hashes) {
    Arrays.setAll(hashes, at -> hashes[at] ^ Long.MIN_VALUE);
    Arrays.sort(hashes);
    Arrays.setAll(hashes, at -> hashes[at] ^ Long.MIN_VALUE);
    return ofWords(hashes, SEED + 11);
  }

  private static long ofWords(long[] words, long seed) {
    return XXH64.hashUnsafeBytes(words, Platform.LONG_ARRAY_OFFSET, 8 * words.length, seed);
  }

  private static long ofBytes(byte[] bytes, long seed) {
    return XXH64.hashUnsafeBytes(bytes, Platform.BYTE_ARRAY_OFFSET, bytes.length, seed);
  }
}
