package ullspark.fused;

import static org.apache.spark.unsafe.Platform.BYTE_ARRAY_OFFSET;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import org.apache.commons.io.IOUtils;
import org.apache.spark.SparkEnv;
import org.apache.spark.executor.ShuffleWriteMetrics;
import org.apache.spark.serializer.SerializerInstance;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.UnsafeRowSerializer;
import org.apache.spark.storage.BlockManager;
import org.apache.spark.storage.DiskBlockObjectWriter;
import org.apache.spark.storage.TempLocalBlockId;
import org.apache.spark.unsafe.Platform;
import scala.Tuple2;

/**
 * Rows on the executor's disk, compressed and encrypted as Spark's own spills are. They pass the
 * streams in chunks, since a call there costs more than a short row's bytes. A chunk is its length,
 * and then each row behind its own length.
 */
final class SpillFile {
  private static final int BUFFER = 1 << 15;
  private static final int CHUNK = 1 << 14;

  /** A row's length takes a whole word, so that the rows stay aligned. */
  private static final int LENGTH_BYTES = Long.BYTES;

  private static final byte[] NO_CHUNK = {};

  /** The row that {@link #advance} has read, until it reads the next. */
  final UnsafeRow record;

  /** How often its rows have been merged with those of other files. */
  int generation;

  /** What reading takes: the longest row, and the buffers of the streams and their codec. */
  long readingBytes;

  private final BlockManager blocks = SparkEnv.get().blockManager();
  private final Tuple2<TempLocalBlockId, File> block =
      blocks.diskBlockManager().createTempLocalBlock();
  private final DiskBlockObjectWriter out;
  private DataInputStream in;

  private byte[] chunk = NO_CHUNK;
  private int chunkEnd;
  private int nextRow;
  private long unreadChunks;

  SpillFile(int fields) {
    record = new UnsafeRow(fields);
    // The writer needs a format, though only plain bytes go through it.
    SerializerInstance format = new UnsafeRowSerializer(fields, null).newInstance();
    out = blocks.getDiskWriter(block._1(), block._2(), format, BUFFER, new ShuffleWriteMetrics());
  }

  void write(UnsafeRow row) {
    int length = LENGTH_BYTES + row.getSizeInBytes();
    if (length > chunk.length - chunkEnd) {
      writeChunk();
      fitChunk(length);
      readingBytes = Math.max(readingBytes, 4 * BUFFER + chunk.length);
    }
    Platform.putInt(chunk, offsetOf(chunkEnd), row.getSizeInBytes());
    row.writeToMemory(chunk, offsetOf(chunkEnd + LENGTH_BYTES));
    chunkEnd += length;
  }

  private void writeChunk() {
    if (chunkEnd > 0) {
      out.write(ByteBuffer.allocate(Integer.BYTES).putInt(chunkEnd).array(), 0, Integer.BYTES);
      out.write(chunk, 0, chunkEnd);
      chunkEnd = 0;
      unreadChunks++;
    }
  }

  private void fitChunk(int length) {
    if (length > chunk.length) {
      chunk = new byte[Math.max(CHUNK, length)];
    }
  }

  /** Returns the file's size. */
  long finish() {
    writeChunk();
    chunk = NO_CHUNK;
    out.close();
    return block._2().length();
  }

  /** Reads the next row, if there is one. */
  boolean advance() {
    if (nextRow == chunkEnd) {
      if (unreadChunks == 0) {
        return false;
      }
      readChunk();
    }
    int length = Platform.getInt(chunk, offsetOf(nextRow));
    record.pointTo(chunk, offsetOf(nextRow + LENGTH_BYTES), length);
    nextRow += LENGTH_BYTES + length;
    return true;
  }

  private void readChunk() {
    try {
      if (in == null) {
        InputStream file = new BufferedInputStream(new FileInputStream(block._2()));
        in = new DataInputStream(blocks.serializerManager().wrapStream(block._1(), file));
      }
      chunkEnd = in.readInt();
      fitChunk(chunkEnd);
      in.readFully(chunk, 0, chunkEnd);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
    nextRow = 0;
    unreadChunks--;
  }

  void delete() {
    IOUtils.closeQuietly(in);
    out.closeAndDelete();
  }

  private static long offsetOf(int at) {
    return BYTE_ARRAY_OFFSET + (long) at;
  }
}
