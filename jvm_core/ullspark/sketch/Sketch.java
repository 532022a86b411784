package ullspark.sketch;

import java.io.Serializable;

/**
 * A group's state: sparse while that is smaller, then dense.
 *
 * <p>Sparse, it is an open-addressed table of the non-zero registers, each as {@code index << 8 |
 * register}, with 0 for a free slot. That loses nothing, so the bytes never depend on when it
 * turned dense. Its precision is the lowest that it has met.
 */
public final class Sketch implements Serializable {
  private static final long serialVersionUID = 1;
  private static final int[] NO_SLOTS = {};

  public int p = Registers.MAX_P;
  public Estimator estimator = Estimator.ML;
  byte[] dense;
  int[] slots = NO_SLOTS;
  int used;

  public Sketch() {}

  public int precision() {
    return p;
  }

  public boolean isEmpty() {
    return dense == null && used == 0;
  }

  /** The bytes held in arrays. */
  public int size() {
    return dense != null ? dense.length : 4 * slots.length;
  }

  /** Records a hash at this precision or the sketch's own, whichever is lower. */
  public void addHash(long hash, int precision) {
    if (precision < p) {
      reserve(precision, 1);
    }
    addRegister((int) (hash >>> (64 - p)), Registers.of(hash, p));
  }

  /** Validates and merges stored bytes, at a precision of at most {@code cap}. */
  public void addStored(byte[] stored, int cap) {
    addDense(stored, StoredSketch.validate(stored), cap);
  }

  public void add(Sketch other) {
    if (other.isEmpty()) {
      return;
    }
    estimator = other.estimator;
    if (other.dense != null) {
      addDense(other.dense, other.p, other.p);
    } else {
      reserve(other.p, other.used);
      addSlots(other.slots, other.p);
    }
  }

  /** A copy of the registers, or null if the sketch has met nothing. */
  public byte[] toBytes() {
    if (isEmpty()) {
      return null;
    }
    byte[] bytes = dense != null ? dense.clone() : new byte[1 << p];
    for (int slot : slots) {
      bytes[slot >>> 8] |= (byte) slot;
    }
    return bytes;
  }

  public long count() {
    if (dense != null) {
      return estimator.count(dense, p);
    }
    int[] counts = new int[256];
    for (int slot : slots) {
      counts[slot & 255]++;
    }
    counts[0] = (1 << p) - used;
    return estimator.count(counts, p);
  }

  void addRegister(int index, int register) {
    if (dense != null) {
      dense[index] = (byte) Registers.merge(dense[index] & 255, register);
    } else {
      addSparse(index, register);
    }
  }

  private void addSparse(int index, int register) {
    if (used == capacity(slots.length)) {
      reserve(p, used + 1);
      addRegister(index, register);
      return;
    }
    int mask = slots.length - 1;
    int at = index & mask;
    while (slots[at] != 0 && slots[at] >>> 8 != index) {
      at = at + 1 & mask;
    }
    if (slots[at] == 0) {
      used++;
    }
    slots[at] = index << 8 | Registers.merge(slots[at] & 255, register);
  }

  /** Lowers the precision to at most the given one, and makes room for this many registers. */
  void reserve(int precision, int entries) {
    if (precision >= p && (dense != null || entries <= capacity(slots.length))) {
      return;
    }
    int oldP = p;
    byte[] oldDense = dense;
    int[] oldSlots = slots;
    int length = 4;
    while (capacity(length) < Math.max(entries, used)) {
      length *= 2;
    }
    p = Math.min(p, precision);
    // Beyond a quarter of the dense size, probing costs more than the bytes it saves.
    dense = oldDense != null || 16 * length > 1 << p ? new byte[1 << p] : null;
    slots = dense != null ? NO_SLOTS : new int[length];
    used = 0;
    if (oldDense != null) {
      addDense(oldDense, oldP, p);
    }
    addSlots(oldSlots, oldP);
  }

  private void addDense(byte[] registers, int fromP, int cap) {
    reserve(Math.min(fromP, cap), registers.length);
    if (fromP == p) {
      DenseMerge.merge(dense, registers);
      return;
    }
    for (int index = 0; index < registers.length; index++) {
      addLowered(index, registers[index] & 255, fromP);
    }
  }

  private void addSlots(int[] entries, int fromP) {
    for (int entry : entries) {
      addLowered(entry >>> 8, entry & 255, fromP);
    }
  }

  private void addLowered(int index, int register, int fromP) {
    if (register != 0) {
      addRegister(index >>> (fromP - p), Registers.lowered(register, index, fromP, p));
    }
  }

  private static int capacity(int slotCount) {
    return slotCount / 4 * 3;
  }

  /** Spark reads state back with a class loader that cannot see a jar attached at run time. */
  private Object writeReplace() {
    return StateFormat.write(this);
  }
}
