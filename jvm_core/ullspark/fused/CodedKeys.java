package ullspark.fused;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import org.apache.spark.sql.execution.vectorized.Dictionary;
import ullspark.sketch.Memory;

/**
 * Numbers text keys that come as codes in a Parquet dictionary. An entry's text is read and looked
 * up once, and its other rows find their group in an array. By then the scan may be in a later row
 * group, but Parquet declares a dictionary's bytes constant.
 */
final class CodedKeys {
  private final KeyTable keys;
  private final Memory memory;

  /** For each code: its key's number plus one, or 0 until it is met. */
  private int[] known = {};

  /** The one that {@link #known} is about. */
  private Dictionary dictionary;

  private final StagedRows decoded = new StagedRows(1);
  private final int[] found = new int[1];

  CodedKeys(KeyTable keys, Memory memory) {
    this.keys = keys;
    this.memory = memory;
  }

  /** As {@link KeyTable#number}. A code is 0 for NULL, and else its entry's place plus one. */
  boolean number(Batch batch, int[] numbers) {
    if (!Dictionaries.areSame(batch.dictionary, dictionary)) {
      dictionary = batch.dictionary;
      Arrays.fill(known, 0);
    }
    return findKnown(batch, numbers) || numberMissed(batch, numbers);
  }

  /** Writes -1 for a code that is not known, and returns whether all were. */
  private boolean findKnown(Batch batch, int[] numbers) {
    int signs = 0;
    for (int i = 0; i < batch.size; i++) {
      numbers[i] = knownNumber((int) batch.keys.numberAt(i));
      signs |= numbers[i];
    }
    return signs >= 0;
  }

  private int knownNumber(int code) {
    return code < known.length ? known[code] - 1 : -1;
  }

  private boolean numberMissed(Batch batch, int[] numbers) {
    UnsafeRowWriter key = new UnsafeRowWriter(1);
    for (int i = 0; i < batch.size; i++) {
      int code = (int) batch.keys.numberAt(i);
      numbers[i] = knownNumber(code);
      if (numbers[i] < 0) {
        decode(code, key);
        if (!keys.number(decoded, 1, found)) {
          return false;
        }
        numbers[i] = found[0];
        remember(code, found[0]);
      }
    }
    return true;
  }

  private void decode(int code, UnsafeRowWriter key) {
    key.reset();
    key.zeroOutNullBytes();
    if (code == 0) {
      key.setNullAt(0);
    } else {
      key.write(0, dictionary.decodeToBinary(code - 1));
    }
    decoded.put(0, key.getRow());
  }

  /** Remembering is optional: the array grows only if Spark grants the memory. */
  private void remember(int code, int number) {
    if (code >= known.length) {
      int length = code + 1 + code / 2;
      if (!memory.isGranted(bytesOf(length))) {
        return;
      }
      memory.count(bytesOf(length) - bytesOf(known.length));
      known = Arrays.copyOf(known, length);
    }
    known[code] = number + 1;
  }

  private static long bytesOf(int length) {
    return length == 0 ? 0 : Memory.ofArray((long) Integer.BYTES * length);
  }
}
