package ullspark;

import static ullspark.ColumnCalls.call;

import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;

/**
 * Column functions for Scala and Java, with the names and arguments that they have in SQL.
 *
 * <p>{@code p} is 3 to 21, and its default of 12 gives 1.2% error in 4 KiB. A {@code compact}
 * sketch keeps up to 2^p / 8 values in 4 bytes each, and counts them all but exactly. {@code
 * estimator} is "ml", the default, or "fgra". {@code confidence} is 0.95 by default.
 *
 * <p>The class is named like Spark's own, beside which it is imported.
 */
public final class functions {
  private functions() {}

  /** Gives a session's SQL the same names. The Columns below work without it. */
  public static void register(SparkSession session) {
    ColumnCalls.register(session);
  }

  /** Aggregate: the number of distinct values, skipping NULL. */
  public static Column ull_count(Column value) {
    return call("count", value);
  }

  public static Column ull_count(Column value, int p) {
    return call("count", value, p);
  }

  public static Column ull_count(Column value, int p, boolean compact) {
    return call("count", value, p, compact);
  }

  public static Column ull_count(Column value, int p, String estimator) {
    return call("count", value, p, estimator);
  }

  public static Column ull_count(Column value, int p, String estimator, boolean compact) {
    return call("count", value, p, estimator, compact);
  }

  /** Aggregate: the number of distinct 64-bit hashes. */
  public static Column ull_count_hashed(Column hash) {
    return call("count_hashed", hash);
  }

  public static Column ull_count_hashed(Column hash, int p) {
    return call("count_hashed", hash, p);
  }

  public static Column ull_count_hashed(Column hash, int p, boolean compact) {
    return call("count_hashed", hash, p, compact);
  }

  public static Column ull_count_hashed(Column hash, int p, String estimator) {
    return call("count_hashed", hash, p, estimator);
  }

  public static Column ull_count_hashed(Column hash, int p, String estimator, boolean compact) {
    return call("count_hashed", hash, p, estimator, compact);
  }

  /** Aggregate: the sketch of the values, or NULL if there is none. */
  public static Column ull_sketch_agg(Column value) {
    return call("sketch_agg", value);
  }

  public static Column ull_sketch_agg(Column value, int p) {
    return call("sketch_agg", value, p);
  }

  public static Column ull_sketch_agg(Column value, int p, boolean compact) {
    return call("sketch_agg", value, p, compact);
  }

  /** Aggregate: the sketch of 64-bit hashes. */
  public static Column ull_sketch_agg_hashed(Column hash) {
    return call("sketch_agg_hashed", hash);
  }

  public static Column ull_sketch_agg_hashed(Column hash, int p) {
    return call("sketch_agg_hashed", hash, p);
  }

  public static Column ull_sketch_agg_hashed(Column hash, int p, boolean compact) {
    return call("sketch_agg_hashed", hash, p, compact);
  }

  /** Aggregate: the union of sketches or arrays of them, at precision p at most. */
  public static Column ull_union_agg(Column sketch) {
    return call("union_agg", sketch);
  }

  public static Column ull_union_agg(Column sketch, int p) {
    return call("union_agg", sketch, p);
  }

  /** The sketch of a row's array. */
  public static Column ull_sketch(Column array) {
    return call("sketch", array);
  }

  public static Column ull_sketch(Column array, int p) {
    return call("sketch", array, p);
  }

  public static Column ull_sketch(Column array, int p, boolean compact) {
    return call("sketch", array, p, compact);
  }

  /** The union of a row's sketches or arrays of them. */
  public static Column ull_union(Column... sketches) {
    return call("union", (Object[]) sketches);
  }

  /** The number of distinct values in a sketch. NULL gives 0. */
  public static Column ull_sketch_estimate(Column sketch) {
    return call("sketch_estimate", sketch);
  }

  public static Column ull_sketch_estimate(Column sketch, String estimator) {
    return call("sketch_estimate", sketch, estimator);
  }

  /** The sketch at precision p at most. */
  public static Column ull_downsize(Column sketch, int p) {
    return call("downsize", sketch, p);
  }

  /** The sketch as its 2^p bytes. */
  public static Column ull_to_dense(Column sketch) {
    return call("to_dense", sketch);
  }

  /** The sketch's p. */
  public static Column ull_precision(Column sketch) {
    return call("precision", sketch);
  }

  /** Whether the bytes are a sketch. It never fails, and NULL gives NULL. */
  public static Column ull_is_valid(Column sketch) {
    return call("is_valid", sketch);
  }

  /** The count with error bars: a struct of lower, estimate and upper. */
  public static Column ull_sketch_bounds(Column sketch) {
    return call("sketch_bounds", sketch);
  }

  public static Column ull_sketch_bounds(Column sketch, double confidence) {
    return call("sketch_bounds", sketch, confidence);
  }

  /** A struct of intersection, only_left, only_right, union and jaccard. */
  public static Column ull_overlap(Column a, Column b) {
    return call("overlap", a, b);
  }

  /** Error bars for the number of values that two sketches share. */
  public static Column ull_intersection_bounds(Column a, Column b) {
    return call("intersection_bounds", a, b);
  }

  public static Column ull_intersection_bounds(Column a, Column b, double confidence) {
    return call("intersection_bounds", a, b, confidence);
  }

  /** Error bars for an expression such as "a - b", whose names are the fields of a struct. */
  public static Column ull_set_size(String expression, Column sketches) {
    return call("set_size", expression, sketches);
  }

  public static Column ull_set_size(String expression, Column sketches, double confidence) {
    return call("set_size", expression, sketches, confidence);
  }

  /** Error bars for the number of values in n or more of an array's sketches. */
  public static Column ull_at_least(Column sketches, int n) {
    return call("at_least", sketches, n);
  }

  public static Column ull_at_least(Column sketches, int n, double confidence) {
    return call("at_least", sketches, n, confidence);
  }

  public static Column ull_at_least(Column sketches, Column n) {
    return call("at_least", sketches, n);
  }

  public static Column ull_at_least(Column sketches, Column n, double confidence) {
    return call("at_least", sketches, n, confidence);
  }

  /** An array of error bars, for the values in exactly 1, 2 and so on of an array's sketches. */
  public static Column ull_frequencies(Column sketches) {
    return call("frequencies", sketches);
  }

  public static Column ull_frequencies(Column sketches, double confidence) {
    return call("frequencies", sketches, confidence);
  }

  /** The sketch as a HyperLogLog. */
  public static Column ull_to_hll(Column sketch) {
    return call("to_hll", sketch);
  }

  /** Aggregate: the union of HyperLogLogs. */
  public static Column ull_hll_union_agg(Column hll) {
    return call("hll_union_agg", hll);
  }

  /** The number of distinct values in a HyperLogLog, by "ml" or "corrected_raw". */
  public static Column ull_hll_estimate(Column hll) {
    return call("hll_estimate", hll);
  }

  public static Column ull_hll_estimate(Column hll, String estimator) {
    return call("hll_estimate", hll, estimator);
  }

  /** The jar's version. */
  public static Column ull_version() {
    return call("version");
  }
}
