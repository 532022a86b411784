package ullspark.fused;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;

/** A batch of keys that wait to be looked up together, so that their cache misses overlap. */
final class StagedKeys {
  private final int[] hashes;
  private final int[] ends;
  private long[] words = new long[1024];
  private int count;

  StagedKeys(int limit) {
    hashes = new int[limit];
    ends = new int[limit + 1];
  }

  /** Copies a key, and returns its place in the batch. */
  int add(UnsafeRow key) {
    Object base = key.getBaseObject();
    long from = key.getBaseOffset();
    int start = ends[count];
    int end = start + (key.getSizeInBytes() >>> 3);
    if (end > words.length) {
      words = Arrays.copyOf(words, 2 * end);
    }
    long mixed = 0;
    for (int at = start; at < end; at++, from += 8) {
      words[at] = Platform.getLong(base, from);
      mixed = KeyTable.mix(mixed, words[at]);
    }
    hashes[count] = KeyTable.finish(mixed);
    ends[count + 1] = end;
    return count++;
  }

  /** Writes each key's number, and empties the batch. */
  void number(KeyTable table, int[] numbers) {
    table.warm(hashes, count, numbers);
    for (int i = 0; i < count; i++) {
      numbers[i] =
          table.number(words, KeyTable.offsetOf(ends[i]), 8 * (ends[i + 1] - ends[i]), hashes[i]);
    }
    count = 0;
  }
}
