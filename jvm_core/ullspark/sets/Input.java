package ullspark.sets;

import ullspark.sketch.Likelihood;
import ullspark.sketch.Registers;
import ullspark.sketch.StoredSketch;
import ullspark.sketch.Tokens;

/** A stored sketch of either form that has been validated. Its bytes stay the caller's. */
final class Input {
  /** Null is the empty set: no tokens, at a precision that lowers no other. */
  private static final Input NULL =
      new Input(Tokens.write(new int[0], Registers.MAX_P), Registers.MAX_P);

  final byte[] bytes;
  final int p;
  final boolean compact;

  /** How many it has: 0 if it is dense. */
  final int tokens;

  /** The bytes must be valid. */
  Input(byte[] bytes, int p) {
    this.bytes = bytes;
    this.p = p;
    this.compact = Tokens.isCompact(bytes);
    this.tokens = compact ? bytes.length / 4 : 0;
  }

  static Input open(byte[] stored) {
    return stored == null ? NULL : new Input(stored, StoredSketch.validate(stored));
  }

  int token(int position) {
    return Tokens.read(bytes, Tokens.HEADER + 4 * position);
  }

  /** Tokens ascend as unsigned numbers. Past the last comes a number above them all. */
  long tokenOrEnd(int position) {
    return position < tokens ? Integer.toUnsignedLong(token(position)) : 1L << 32;
  }

  boolean isEmpty() {
    return compact ? tokens == 0 : Registers.nextTouched(bytes, 0) == bytes.length;
  }

  /** Whether its bytes are the registers at this precision. */
  boolean isDenseAt(int precision) {
    return !compact && p == precision;
  }

  /** Its registers at its own precision or a lower one. They must not be changed. */
  byte[] registers(int precision) {
    if (isDenseAt(precision)) {
      return bytes;
    }
    byte[] registers = new byte[1 << precision];
    mergeInto(registers, precision);
    return registers;
  }

  /** Merges it into registers of its own precision or a lower one. */
  void mergeInto(byte[] registers, int precision) {
    if (compact) {
      for (int position = 0; position < tokens; position++) {
        long hash = Tokens.hash(token(position));
        update(registers, (int) (hash >>> (64 - precision)), Registers.of(hash, precision));
      }
    } else {
      Registers.mergeAll(registers, bytes, 0);
    }
  }

  Likelihood likelihood() {
    if (!compact) {
      return Likelihood.ofRegisters(Likelihood.histogram(bytes), p);
    }
    double[] seen = new double[64];
    for (int position = 0; position < tokens; position++) {
      seen[Likelihood.updateValue(token(position))]++;
    }
    return Likelihood.ofTokens(seen);
  }

  private static void update(byte[] registers, int index, int register) {
    registers[index] = (byte) Registers.merge(registers[index] & 255, register);
  }
}
