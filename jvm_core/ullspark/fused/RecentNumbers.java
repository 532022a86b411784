package ullspark.fused;

import static ullspark.fused.StagedRows.NUMBER_WORDS;

/** While keys are few and each is one number: a cache that finds them without hashing a row. */
final class RecentNumbers {
  /** Pairs of a key and its number plus one. */
  private final long[] pairs;

  /** The length is a power of two. */
  RecentNumbers(int length) {
    pairs = new long[length];
  }

  /** Writes -1 for a key that is NULL or not there, and returns whether all were found. */
  boolean find(long[] words, int length, int[] numbers) {
    int signs = 0;
    for (int i = 0; i < length; i++) {
      long nullFlags = words[NUMBER_WORDS * i];
      long key = words[NUMBER_WORDS * i + 1];
      int at = placeOf(key);
      numbers[i] = ((pairs[at] ^ key) | nullFlags) == 0 ? (int) pairs[at + 1] - 1 : -1;
      signs |= numbers[i];
    }
    return signs >= 0;
  }

  /** The key's row starts at this word. */
  void remember(long[] words, int start, int number) {
    if (words[start] == 0) {
      int at = placeOf(words[start + 1]);
      pairs[at] = words[start + 1];
      pairs[at + 1] = number + 1L;
    }
  }

  /** Neighbouring numbers lie side by side, so ids and dates take few cache lines. */
  private int placeOf(long key) {
    long offsetOfRange = ((key >>> 14) * KeyTable.MIXER) >>> 40;
    return (2 * (int) (key + offsetOfRange)) & (pairs.length - 1);
  }
}
