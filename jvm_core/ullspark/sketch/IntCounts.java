package ullspark.sketch;

import java.util.Arrays;
import java.util.function.IntConsumer;

/** How often each int has been added and not removed: a table that is at most half full. */
final class IntCounts {
  private static final int FIRST_SLOTS = 32;
  private static final int GOLDEN_RATIO = 0x9E3779B9;

  private final Memory memory;

  /** A key above its count, or 0 for a free slot. */
  private long[] slots = new long[FIRST_SLOTS];

  private long takenBytes;
  private int size;

  IntCounts(Memory memory) {
    this.memory = memory;
  }

  /** The number of distinct keys. */
  int size() {
    return size;
  }

  boolean contains(int key) {
    return slots[slotOf(key)] != 0;
  }

  /** Whether one more key fits. It grows for that if the memory allows. */
  boolean makeRoom() {
    if (size < slots.length / 2) {
      return true;
    }
    long grownBytes = Memory.ofArray(2L * Long.BYTES * slots.length);
    if (!memory.take(grownBytes)) {
      return false;
    }
    long[] old = slots;
    slots = new long[2 * old.length];
    for (long slot : old) {
      if (slot != 0) {
        slots[slotOf(keyOf(slot))] = slot;
      }
    }
    memory.count(-takenBytes);
    takenBytes = grownBytes;
    return true;
  }

  /** Returns whether the key is new. There must be room. */
  boolean add(int key) {
    int at = slotOf(key);
    if (slots[at] != 0) {
      slots[at]++;
      return false;
    }
    slots[at] = ((long) key << 32) | 1;
    size++;
    return true;
  }

  /** Returns whether that was the last of the key, which must be there. */
  boolean remove(int key) {
    int hole = slotOf(key);
    if (countOf(slots[hole]) > 1) {
      slots[hole]--;
      return false;
    }
    // A later key moves into the hole if its search passes there.
    int mask = slots.length - 1;
    for (int at = (hole + 1) & mask; slots[at] != 0; at = (at + 1) & mask) {
      if (((at - homeOf(keyOf(slots[at]))) & mask) >= ((at - hole) & mask)) {
        slots[hole] = slots[at];
        hole = at;
      }
    }
    slots[hole] = 0;
    size--;
    return true;
  }

  void forEachKey(IntConsumer action) {
    for (long slot : slots) {
      if (slot != 0) {
        action.accept(keyOf(slot));
      }
    }
  }

  /** Empties the table, and gives back what it took to grow. */
  void clear() {
    if (slots.length > FIRST_SLOTS) {
      slots = new long[FIRST_SLOTS];
    } else {
      Arrays.fill(slots, 0);
    }
    memory.count(-takenBytes);
    takenBytes = 0;
    size = 0;
  }

  /** The slot that holds the key, or else the free one where it belongs. */
  private int slotOf(int key) {
    int at = homeOf(key);
    while (slots[at] != 0 && keyOf(slots[at]) != key) {
      at = (at + 1) & (slots.length - 1);
    }
    return at;
  }

  private int homeOf(int key) {
    return (key * GOLDEN_RATIO) >>> Integer.numberOfLeadingZeros(slots.length - 1);
  }

  private static int keyOf(long slot) {
    return (int) (slot >>> 32);
  }

  private static int countOf(long slot) {
    return (int) slot;
  }
}
