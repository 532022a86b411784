package ullspark;

import static java.lang.Long.rotateLeft;

import ullspark.sketch.Bytes;

/** XXH64 by the xxHash specification, whose terms these are, for programs that have no Spark. */
final class Xxh64 {
  private static final long PRIME_1 = 0x9E3779B185EBCA87L;
  private static final long PRIME_2 = 0xC2B2AE3D27D4EB4FL;
  private static final long PRIME_3 = 0x165667B19E3779F9L;
  private static final long PRIME_4 = 0x85EBCA77C2B2AE63L;
  private static final long PRIME_5 = 0x27D4EB2F165667C5L;
  private static final int STRIPE = 32;

  private Xxh64() {}

  /** The hash of the number's eight little-endian bytes. */
  static long of(long word, long seed) {
    return avalanche(withWord(seed + PRIME_5 + Long.BYTES, word));
  }

  static long of(byte[] input, long seed) {
    int stripesEnd = input.length - input.length % STRIPE;
    long hash = stripesEnd == 0 ? seed + PRIME_5 : ofStripes(input, stripesEnd, seed);
    hash += input.length;

    int at = stripesEnd;
    for (; input.length - at >= Long.BYTES; at += Long.BYTES) {
      hash = withWord(hash, Bytes.getLong(input, at));
    }
    if (input.length - at >= Integer.BYTES) {
      long lane = Integer.toUnsignedLong(Bytes.getInt(input, at));
      hash = rotateLeft(hash ^ (lane * PRIME_1), 23) * PRIME_2 + PRIME_3;
      at += Integer.BYTES;
    }
    for (; at < input.length; at++) {
      hash = rotateLeft(hash ^ (Bytes.get(input, at) * PRIME_5), 11) * PRIME_1;
    }
    return avalanche(hash);
  }

  private static long ofStripes(byte[] input, int end, long seed) {
    long a = seed + PRIME_1 + PRIME_2;
    long b = seed + PRIME_2;
    long c = seed;
    long d = seed - PRIME_1;
    for (int at = 0; at < end; at += STRIPE) {
      a = round(a, Bytes.getLong(input, at));
      b = round(b, Bytes.getLong(input, at + 8));
      c = round(c, Bytes.getLong(input, at + 16));
      d = round(d, Bytes.getLong(input, at + 24));
    }
    long hash = rotateLeft(a, 1) + rotateLeft(b, 7) + rotateLeft(c, 12) + rotateLeft(d, 18);
    hash = withAccumulator(hash, a);
    hash = withAccumulator(hash, b);
    hash = withAccumulator(hash, c);
    return withAccumulator(hash, d);
  }

  private static long round(long accumulator, long lane) {
    return rotateLeft(accumulator + lane * PRIME_2, 31) * PRIME_1;
  }

  private static long withAccumulator(long hash, long accumulator) {
    return (hash ^ round(0, accumulator)) * PRIME_1 + PRIME_4;
  }

  private static long withWord(long hash, long word) {
    return rotateLeft(hash ^ round(0, word), 27) * PRIME_1 + PRIME_4;
  }

  private static long avalanche(long hash) {
    hash = (hash ^ (hash >>> 33)) * PRIME_2;
    hash = (hash ^ (hash >>> 29)) * PRIME_3;
    return hash ^ (hash >>> 32);
  }
}
