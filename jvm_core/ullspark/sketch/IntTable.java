package ullspark.sketch;

import java.util.Arrays;
import java.util.function.IntConsumer;
import java.util.function.IntPredicate;

/** A map from int to int, in a table that is at most half full. No entry is 0 in both. */
final class IntTable {
  private static final int FIRST_SLOTS = 32;
  private static final int GOLDEN_RATIO = 0x9E3779B9;

  private final Memory memory;

  /** A key above its value, or 0 for a free slot. */
  private long[] slots = new long[FIRST_SLOTS];

  private long takenBytes;
  private int size;

  IntTable(Memory memory) {
    this.memory = memory;
  }

  int size() {
    return size;
  }

  /** Whether one more key fits. It grows for that if the memory allows. */
  boolean makeRoom() {
    return size < slots.length / 2 || grow();
  }

  /** The slot that holds the key, or else the free one where it belongs. */
  int slotOf(int key) {
    int at = homeOf(key);
    while (slots[at] != 0 && keyOf(slots[at]) != key) {
      at = (at + 1) & (slots.length - 1);
    }
    return at;
  }

  boolean isFree(int slot) {
    return slots[slot] == 0;
  }

  /** A free slot's is 0. */
  int valueAt(int slot) {
    return (int) slots[slot];
  }

  int keyAt(int slot) {
    return keyOf(slots[slot]);
  }

  /** The slot must be the key's. If it is free, there must be room. */
  void put(int slot, int key, int value) {
    size += slots[slot] == 0 ? 1 : 0;
    slots[slot] = ((long) key << 32) | Integer.toUnsignedLong(value);
  }

  void removeAt(int slot) {
    // A later key moves into the hole if its search passes there.
    int hole = slot;
    int mask = slots.length - 1;
    for (int at = (hole + 1) & mask; slots[at] != 0; at = (at + 1) & mask) {
      if (((at - homeOf(keyOf(slots[at]))) & mask) >= ((at - hole) & mask)) {
        slots[hole] = slots[at];
        hole = at;
      }
    }
    slots[hole] = 0;
    size--;
  }

  /** Shows it the slot of each entry, and removes those that it accepts. Others may come twice. */
  void removeIf(IntPredicate isRemoved) {
    for (int at = 0; at < slots.length; at++) {
      while (slots[at] != 0 && isRemoved.test(at)) {
        removeAt(at);
      }
    }
  }

  /** Empties the table, and gives back what it took to grow. */
  void clear() {
    if (slots.length > FIRST_SLOTS) {
      slots = new long[FIRST_SLOTS];
    } else if (size > 0) {
      Arrays.fill(slots, 0);
    }
    memory.count(-takenBytes);
    takenBytes = 0;
    size = 0;
  }

  /** Shows it the slot of each entry. */
  void forEach(IntConsumer action) {
    for (int at = 0; at < slots.length; at++) {
      if (slots[at] != 0) {
        action.accept(at);
      }
    }
  }

  private boolean grow() {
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

  private int homeOf(int key) {
    return (key * GOLDEN_RATIO) >>> Integer.numberOfLeadingZeros(slots.length - 1);
  }

  private static int keyOf(long slot) {
    return (int) (slot >>> 32);
  }
}
