package ullspark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.InvalidObjectException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import ullspark.sets.Bounds;
import ullspark.sets.Confidence;
import ullspark.sets.IntersectionBounds;
import ullspark.sets.Overlap;
import ullspark.sets.SketchBounds;
import ullspark.sketch.Estimator;
import ullspark.sketch.Options;
import ullspark.sketch.Registers;
import ullspark.sketch.Sketch;
import ullspark.sketch.StoredSketch;
import ullspark.sketch.Tokens;

/**
 * Counts distinct values in 2^p bytes, with a relative standard error of 0.76 / sqrt(2^p).
 *
 * <p>Its bytes are those of {@code ull_sketch_agg} and of Python's class over the same values, in
 * any order. It needs nothing but this jar. Threads may share one sketch.
 */
public final class UltraLogLog implements Serializable {
  private static final long serialVersionUID = 1;

  /** The seed of whole numbers, strings and bytes: S in docs/format.md. */
  private static final long SEED = Xxh64.of("ull".getBytes(UTF_8), 42);

  /** These change nothing: the sketch keeps its own precision and form. */
  private static final Options AS_IT_IS = new Options(Registers.MAX_P, Estimator.ML, true);

  // Kryo stores this field and Sketch's own, so their names and types are a stored format too.
  private final Sketch sketch;

  /** An empty dense sketch with p = 12: 1.2% error in 4 KiB. */
  public UltraLogLog() {
    this(Registers.DEFAULT_P);
  }

  /** An empty dense sketch. The precision is 3 to 21. */
  public UltraLogLog(int p) {
    this(p, false);
  }

  /**
   * A compact sketch keeps up to 2^p / 8 values in 4 bytes each, and counts them all but exactly.
   * Past that, or once merged with a dense sketch, it is the ordinary 2^p bytes.
   */
  public UltraLogLog(int p, boolean compact) {
    this(Tokens.write(new int[0], checked(p)), p, compact);
  }

  private UltraLogLog(byte[] stored, int highestP, boolean mayBeCompact) {
    sketch = new Sketch(new Options(highestP, Estimator.ML, mayBeCompact));
    sketch.addStored(stored, highestP).leaveListForm();
  }

  /**
   * Reads a stored sketch of either form.
   *
   * @throws IllegalArgumentException if the bytes are foreign or damaged, or p is above 21
   */
  public static UltraLogLog fromBytes(byte[] stored) {
    Objects.requireNonNull(stored, "the bytes are null, which stands for no values: skip them");
    return new UltraLogLog(stored, Registers.MAX_P, true);
  }

  /** Records a whole number, which is the same value in each of Spark's numeric types. */
  public UltraLogLog add(long value) {
    return addHash(Xxh64.of(value, SEED));
  }

  /** Records a whole number. Null is skipped. */
  public UltraLogLog add(Long value) {
    return value == null ? this : add(value.longValue());
  }

  /** Records a whole number. Null is skipped. */
  public UltraLogLog add(Integer value) {
    return value == null ? this : add(value.longValue());
  }

  /** Records a whole number. Null is skipped. */
  public UltraLogLog add(Short value) {
    return value == null ? this : add(value.longValue());
  }

  /** Records a whole number. Null is skipped. */
  public UltraLogLog add(Byte value) {
    return value == null ? this : add(value.longValue());
  }

  /**
   * Records a string, which is the same value as its UTF-8 bytes. Null is skipped. Half of a
   * surrogate pair has no such bytes, and counts as a question mark, as it does in Spark.
   */
  public UltraLogLog add(String value) {
    return value == null ? this : add(value.getBytes(UTF_8));
  }

  /** Records bytes. Null is skipped. */
  public UltraLogLog add(byte[] value) {
    return value == null ? this : addHash(Xxh64.of(value, SEED));
  }

  /** Records a value that is already a uniform 64-bit hash. */
  public synchronized UltraLogLog addHash(long hash) {
    sketch.addHash(hash, AS_IT_IS);
    return this;
  }

  /** Adds another sketch to this one, at the lower of their precisions, and returns this one. */
  public UltraLogLog merge(UltraLogLog other) {
    // Never both locks at once, since two threads may each merge into the other's sketch.
    byte[] stored = other.toBytes();
    synchronized (this) {
      sketch.addStored(stored, Registers.MAX_P).leaveListForm();
    }
    return this;
  }

  /** The number of distinct values: 0 if empty, infinity if saturated. */
  public double estimate() {
    return SketchBounds.estimate(toBytes());
  }

  /** The estimate, within an interval that holds the true count with a probability of 95%. */
  public Bounds bounds() {
    return SketchBounds.of(toBytes(), Confidence.DEFAULT);
  }

  /** The same with another probability, which is between 0 and 1. */
  public Bounds bounds(double confidence) {
    return SketchBounds.of(toBytes(), Confidence.of(confidence));
  }

  /** What two sets share. The error grows with their union. */
  public Overlap overlap(UltraLogLog other) {
    return Overlap.of(toBytes(), other.toBytes());
  }

  /** That intersection, within an interval that holds the truth with a probability of 95%. */
  public Bounds intersectionBounds(UltraLogLog other) {
    return IntersectionBounds.of(toBytes(), other.toBytes(), Confidence.DEFAULT);
  }

  /** The same with another probability, which is between 0 and 1. */
  public Bounds intersectionBounds(UltraLogLog other, double confidence) {
    return IntersectionBounds.of(toBytes(), other.toBytes(), Confidence.of(confidence));
  }

  /** The precision: the sketch has 2^p registers. */
  public int p() {
    return StoredSketch.validate(toBytes());
  }

  public UltraLogLog copy() {
    return fromBytes(toBytes());
  }

  /** A copy with precision at most p, as if it had been recorded so. */
  public UltraLogLog downsize(int p) {
    return new UltraLogLog(toBytes(), checked(p), true);
  }

  /** A copy in the form of 2^p bytes, which hash4j reads. There is no way back. */
  public UltraLogLog toDense() {
    byte[] stored = toBytes();
    return new UltraLogLog(stored, StoredSketch.validate(stored), false);
  }

  /** The stored form: the 2^p registers, or a compact sketch's tokens. */
  public synchronized byte[] toBytes() {
    return sketch.toBytes();
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof UltraLogLog
        && Arrays.equals(toBytes(), ((UltraLogLog) other).toBytes());
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(toBytes());
  }

  @Override
  public String toString() {
    String form = Tokens.isCompact(toBytes()) ? ", compact" : "";
    return String.format(
        Locale.ROOT, "<UltraLogLog p=%d%s, about %,.0f distinct>", p(), form, estimate());
  }

  private static int checked(int p) {
    if (p < Registers.MIN_P || p > Registers.MAX_P) {
      throw new IllegalArgumentException(
          "p must be between 3 and 21, got " + p + " (p=14 gives about 0.6% error in 16 KiB)");
    }
    return p;
  }

  private Object writeReplace() {
    return new Stored(toBytes());
  }

  private void readObject(ObjectInputStream unused) throws InvalidObjectException {
    throw new InvalidObjectException("an UltraLogLog is serialised as its stored bytes");
  }

  /** Only the stored format is serialised, so that it outlives changes to the inside. */
  private static final class Stored implements Serializable {
    private static final long serialVersionUID = 1;

    private final byte[] bytes;

    Stored(byte[] bytes) {
      this.bytes = bytes;
    }

    private Object readResolve() {
      return fromBytes(bytes);
    }
  }
}
