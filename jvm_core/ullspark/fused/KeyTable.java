package ullspark.fused;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;

/** Numbers distinct key rows from 0. Two flat arrays hold everything, so a key costs no object. */
final class KeyTable {
  /** Each is a key's hash in the high half and its place in {@code words} in the low; 0 if free. */
  private long[] slots = new long[64];

  /** Each key as a header (its number, its length in bytes), then its row. Word 0 is unused. */
  private long[] words = new long[64];

  private int end = 1;
  private int count;

  /** Only keeps the compiler from dropping the reads that warm the cache. */
  private long warmed;

  int count() {
    return count;
  }

  long size() {
    return 8L * (slots.length + words.length);
  }

  int number(UnsafeRow key) {
    Object base = key.getBaseObject();
    long start = key.getBaseOffset();
    int length = key.getSizeInBytes();
    long mixed = 0;
    for (int i = 0; i < length; i += 8) {
      mixed = mix(mixed, Platform.getLong(base, start + i));
    }
    return number(base, start, length, finish(mixed));
  }

  int number(Object base, long start, int length, int hash) {
    int mask = slots.length - 1;
    for (int at = hash & mask; ; at = at + 1 & mask) {
      long slot = slots[at];
      if (slot == 0) {
        return add(base, start, length, hash, at);
      }
      if ((int) (slot >>> 32) == hash && holds((int) slot, base, start, length)) {
        return (int) (words[(int) slot] >>> 32);
      }
    }
  }

  /**
   * Reads what looking these hashes up will need, in loops so plain that the misses overlap. {@code
   * places} is scratch space.
   */
  void warm(int[] hashes, int length, int[] places) {
    int mask = slots.length - 1;
    long sum = 0;
    for (int i = 0; i < length; i++) {
      sum += slots[hashes[i] & mask];
    }
    for (int i = 0; i < length; i++) {
      int at = hashes[i] & mask;
      while (slots[at] != 0 && (int) (slots[at] >>> 32) != hashes[i]) {
        at = at + 1 & mask;
      }
      places[i] = (int) slots[at];
    }
    for (int i = 0; i < length; i++) {
      // A short key can straddle two cache lines.
      sum += words[places[i]] + words[Math.min(places[i] + 3, words.length - 1)];
    }
    warmed += sum;
  }

  /** Each key's place, in the order of their numbers. */
  int[] places() {
    int[] places = new int[count];
    for (int number = 0, place = 1; number < count; number++) {
      places[number] = place;
      place += 1 + (int) words[place] / 8;
    }
    return places;
  }

  void point(UnsafeRow key, int place) {
    key.pointTo(words, offsetOf(place + 1), (int) words[place]);
  }

  private boolean holds(int place, Object base, long start, int length) {
    if ((int) words[place] != length) {
      return false;
    }
    long difference = 0;
    for (int i = 0; i < length; i += 8) {
      difference |= Platform.getLong(base, start + i) ^ words[++place];
    }
    return difference == 0;
  }

  private int add(Object base, long start, int length, int hash, int at) {
    int needed = end + 1 + length / 8;
    if (needed > words.length) {
      words = Arrays.copyOf(words, needed + needed / 4);
    }
    words[end] = (long) count << 32 | length;
    Platform.copyMemory(base, start, words, offsetOf(end + 1), length);
    slots[at] = (long) hash << 32 | end;
    end = needed;
    // A small table stays emptier, since there a second probe costs more than the room.
    if (++count > slots.length / (count < 1 << 10 ? 16 : 2)) {
      grow();
    }
    return count - 1;
  }

  private void grow() {
    long[] old = slots;
    slots = new long[2 * old.length];
    int mask = slots.length - 1;
    for (long slot : old) {
      if (slot != 0) {
        int at = (int) (slot >>> 32) & mask;
        while (slots[at] != 0) {
          at = at + 1 & mask;
        }
        slots[at] = slot;
      }
    }
  }

  static long mix(long mixed, long word) {
    return (mixed ^ mixed >>> 29 ^ word) * 0x9E3779B97F4A7C15L;
  }

  static int finish(long mixed) {
    return (int) ((mixed ^ mixed >>> 32) * 0xD6E8FEB86659FD93L >>> 32);
  }

  static long offsetOf(int word) {
    return Platform.LONG_ARRAY_OFFSET + 8L * word;
  }
}
