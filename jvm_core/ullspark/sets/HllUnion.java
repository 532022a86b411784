package ullspark.sets;

/**
 * The union of HyperLogLogs, at their lowest precision. To move one between machines, add its bytes
 * to a new one. It is not safe for threads.
 */
public final class HllUnion {
  /** Registers of its own, or null while nothing has been added. */
  private Input union;

  /** Null is ignored. Damaged bytes are refused, and change nothing. */
  public void add(byte[] hll) {
    if (hll != null) {
      absorb(PackedHll.unpack(hll));
    }
  }

  public void merge(HllUnion other) {
    if (other.union != null) {
      absorb(other.union);
    }
  }

  /** The packed HyperLogLog, or null if nothing has been added. */
  public byte[] toBytes() {
    return union == null ? null : PackedHll.pack(union.bytes, union.p);
  }

  private void absorb(Input other) {
    if (union == null) {
      union = new Input(new byte[1 << other.p], other.p);
    } else if (other.p < union.p) {
      union = new Input(union.registers(other.p), other.p);
    }
    other.mergeInto(union.bytes, union.p);
  }
}
