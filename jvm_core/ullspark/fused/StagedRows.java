package ullspark.fused;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;

/** Copies of a batch's rows, end to end. Null stands for a row without fields. */
final class StagedRows {
  /** Row i is the words from {@code starts[i]} up to {@code starts[i + 1]}. */
  final int[] starts = new int[Batch.MOST_ROWS + 1];

  long[] words = new long[2 * Batch.MOST_ROWS];

  /** Returns the row's size. */
  int put(int at, UnsafeRow row) {
    if (row == null) {
      return 0;
    }
    int end = starts[at] + row.getSizeInBytes() / 8;
    starts[at + 1] = end;
    if (end > words.length) {
      words = Arrays.copyOf(words, end + end / 2);
    }
    Object base = row.getBaseObject();
    long from = row.getBaseOffset();
    for (int word = starts[at]; word < end; word++, from += 8) {
      words[word] = Platform.getLong(base, from);
    }
    return row.getSizeInBytes();
  }

  UnsafeRow point(UnsafeRow row, int at) {
    row.pointTo(words, offsetOf(starts[at]), 8 * (starts[at + 1] - starts[at]));
    return row;
  }

  static long offsetOf(int word) {
    return Platform.LONG_ARRAY_OFFSET + 8L * word;
  }
}
