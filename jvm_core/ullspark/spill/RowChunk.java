package ullspark.spill;

import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;

/**
 * Rows end to end in one array, each behind its length. Both operators move rows to and from disk
 * in these, since a call to a stream or a codec costs more than a short row's bytes.
 */
public final class RowChunk {
  /** A row's length takes a whole word, so that the rows stay aligned. */
  private static final int LENGTH_BYTES = Long.BYTES;

  private final byte[] bytes;
  private int length;
  private int nextRow;

  /** It has neither rows nor room. */
  public RowChunk() {
    this(new byte[0], 0);
  }

  /** The array holds rows up to this length, and the rest of it is room for more. */
  public RowChunk(byte[] bytes, int length) {
    this.bytes = bytes;
    this.length = length;
  }

  /** The room that this row takes. */
  public static int sizeOf(UnsafeRow row) {
    return LENGTH_BYTES + row.getSizeInBytes();
  }

  public byte[] bytes() {
    return bytes;
  }

  public int length() {
    return length;
  }

  public boolean hasRoomFor(UnsafeRow row) {
    return sizeOf(row) <= bytes.length - length;
  }

  /** Only after {@link #hasRoomFor}, since nothing here checks bounds. */
  public void add(UnsafeRow row) {
    Platform.putInt(bytes, offsetOf(length), row.getSizeInBytes());
    row.writeToMemory(bytes, offsetOf(length + LENGTH_BYTES));
    length += sizeOf(row);
  }

  public boolean hasNext() {
    return nextRow < length;
  }

  /** Points this row at the next one. Only after {@link #hasNext}. */
  public void next(UnsafeRow row) {
    int size = Platform.getInt(bytes, offsetOf(nextRow));
    row.pointTo(bytes, offsetOf(nextRow + LENGTH_BYTES), size);
    nextRow += LENGTH_BYTES + size;
  }

  private static long offsetOf(int at) {
    return Platform.BYTE_ARRAY_OFFSET + (long) at;
  }
}
