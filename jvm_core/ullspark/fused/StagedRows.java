package ullspark.fused;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;

/** Copies of a batch's rows, end to end. Null stands for a row without fields. */
final class StagedRows {
  /** A row of one number has a word of null flags, and then that number. */
  static final int NUMBER_WORDS = 2;

  /** Row i is the words from {@code starts[i]} up to {@code starts[i + 1]}. */
  int[] starts;

  long[] words;

  StagedRows(int mostRows) {
    starts = new int[mostRows + 1];
    words = new long[NUMBER_WORDS * mostRows];
  }

  /** Returns the row's size. */
  int put(int at, UnsafeRow row) {
    if (row == null) {
      return 0;
    }
    int end = starts[at] + row.getSizeInBytes() / Long.BYTES;
    starts[at + 1] = end;
    if (end > words.length) {
      words = Arrays.copyOf(words, end + end / 2);
    }
    Object base = row.getBaseObject();
    long from = row.getBaseOffset();
    for (int word = starts[at]; word < end; word++, from += Long.BYTES) {
      words[word] = Platform.getLong(base, from);
    }
    return row.getSizeInBytes();
  }

  /** The same for a row of one number, among rows of that length alone. */
  int put(int at, long number) {
    words[NUMBER_WORDS * at] = 0;
    words[NUMBER_WORDS * at + 1] = number;
    starts[at + 1] = NUMBER_WORDS * (at + 1);
    return NUMBER_WORDS * Long.BYTES;
  }

  /** Among rows of one number each, that of this row. */
  long numberAt(int at) {
    return words[NUMBER_WORDS * at + 1];
  }

  int lengthOf(int at) {
    return starts[at + 1] - starts[at];
  }

  UnsafeRow point(UnsafeRow row, int at) {
    row.pointTo(words, offsetOf(starts[at]), Long.BYTES * lengthOf(at));
    return row;
  }

  void release() {
    starts = null;
    words = null;
  }

  static long offsetOf(int word) {
    return Platform.LONG_ARRAY_OFFSET + (long) Long.BYTES * word;
  }
}
