package ullspark.fused;

/**
 * A cache of groups by a key that is one whole number, which saves building the key's row and
 * looking that up. Neighbouring keys lie side by side, so ids and dates take few cache lines.
 */
final class NumberKeys {
  /** With more groups than this, lookups miss the CPU's cache, and are better done in batches. */
  static final int MOST_GROUPS = 1 << 15;

  /** Pairs of a key and its group plus one, which is 0 while the place is free. */
  private long[] pairs = new long[2 << 8];

  private int bits = 8;

  long size() {
    return 8L * pairs.length;
  }

  /** Returns the key's group, or -1. */
  int find(long key) {
    int at = place(key);
    at = pairs[at] == key ? at : at ^ 2;
    return pairs[at] == key ? (int) pairs[at + 1] - 1 : -1;
  }

  void remember(long key, int group) {
    if (8 * group > pairs.length) {
      pairs = new long[2 << ++bits];
    }
    int at = place(key);
    at = pairs[at + 1] == 0 || pairs[at] == key ? at : at ^ 2;
    pairs[at] = key;
    pairs[at + 1] = group + 1;
  }

  private int place(long key) {
    long offset = (key >>> bits) * 0x9E3779B97F4A7C15L >>> 64 - bits;
    return 2 * (int) (key + offset) & pairs.length - 1;
  }
}
