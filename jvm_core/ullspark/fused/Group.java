package ullspark.fused;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.Sketch;
import ullspark.sketch.StateFormat;

/** One key's state on its way out, to the next operator or to disk. */
final class Group {
  final UnsafeRow key;

  /** The other aggregates' state. Null if there are none, or if it stays in memory. */
  InternalRow buffer;

  /** Each call's Sketch, or its serialised state, which passes unread if nothing joins it. */
  private final Object[] states;

  Group(UnsafeRow key, int callCount) {
    this.key = key;
    states = new Object[callCount];
  }

  void set(int call, Sketch sketch) {
    states[call] = sketch;
  }

  void merge(int call, byte[] state) {
    states[call] = states[call] == null ? state : StateFormat.mergeSerialised(sketch(call), state);
  }

  Sketch sketch(int call) {
    if (states[call] instanceof byte[]) {
      states[call] = StateFormat.mergeSerialised(new Sketch(), (byte[]) states[call]);
    }
    return (Sketch) states[call];
  }

  byte[] serialised(int call) {
    Object state = states[call];
    return state instanceof byte[] ? (byte[]) state : StateFormat.serialise((Sketch) state);
  }
}
