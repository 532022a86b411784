package ullspark.sets;

/**
 * Set expressions and frequencies over any number of sketches. No answer depends on their order.
 * docs/sets.md explains the method.
 */
public final class SetSizes {
  public static final int MOST_SKETCHES = 1024;

  private SetSizes() {}

  /** How many values an expression holds. There is a sketch for each of its names, in order. */
  public static Bounds setSize(SetExpression expression, byte[][] sketches, Confidence confidence) {
    if (sketches.length != expression.names().size()) {
      throw new IllegalArgumentException(
          String.format(
              "got %s sketches for the names %s; give one for each, or null for the empty set",
              sketches.length, MessageText.listed(expression.names())));
    }
    return new Row(sketches, confidence).setSize(expression);
  }

  /** How many values are in {@code n} or more of the sketches. */
  public static Bounds atLeast(byte[][] sketches, long n, Confidence confidence) {
    checkLeast(n);
    return new Row(sketches, confidence).between(n, MOST_SKETCHES);
  }

  /** How many values are in exactly 1, 2 and so on up to all of the sketches. */
  public static Bounds[] frequencies(byte[][] sketches, Confidence confidence) {
    return new Row(sketches, confidence).frequencies();
  }

  /** Refuses too many sketches, which a caller can do before it fetches them. */
  public static void checkCount(int sketches) {
    if (sketches > MOST_SKETCHES) {
      throw new IllegalArgumentException(
          String.format(
              "a row may have at most %s sketches, got %s; ask about longer periods, such as weeks"
                  + " in place of days, by merging with ull_union_agg first",
              MessageText.withCommas(MOST_SKETCHES), MessageText.withCommas(sketches)));
    }
  }

  /** Refuses a bad n of "at least n". */
  public static void checkLeast(long n) {
    if (n < 1) {
      throw new IllegalArgumentException(
          "n must be a whole number from 1 up, got " + n + "; 1 gives the union");
    }
  }
}
