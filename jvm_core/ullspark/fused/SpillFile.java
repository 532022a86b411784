package ullspark.fused;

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
import scala.Tuple2;
import ullspark.spill.RowChunk;

/**
 * Rows on the executor's disk, compressed and encrypted as Spark's own spills are. They pass the
 * streams as {@link RowChunk}s, each behind its length.
 */
final class SpillFile {
  private static final int BUFFER = 1 << 15;
  private static final int CHUNK = 1 << 14;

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

  private RowChunk chunk = new RowChunk();
  private long unreadChunks;

  SpillFile(int fields) {
    record = new UnsafeRow(fields);
    // The writer needs a format, though only plain bytes go through it.
    SerializerInstance format = new UnsafeRowSerializer(fields, null).newInstance();
    out = blocks.getDiskWriter(block._1(), block._2(), format, BUFFER, new ShuffleWriteMetrics());
  }

  void write(UnsafeRow row) {
    if (!chunk.hasRoomFor(row)) {
      writeChunk();
      chunk = new RowChunk(arrayFor(RowChunk.sizeOf(row)), 0);
      readingBytes = Math.max(readingBytes, 4 * BUFFER + chunk.bytes().length);
    }
    chunk.add(row);
  }

  private void writeChunk() {
    int length = chunk.length();
    if (length > 0) {
      out.write(ByteBuffer.allocate(Integer.BYTES).putInt(length).array(), 0, Integer.BYTES);
      out.write(chunk.bytes(), 0, length);
      unreadChunks++;
    }
  }

  /** The last chunk's array, if it is long enough. */
  private byte[] arrayFor(int length) {
    return length <= chunk.bytes().length ? chunk.bytes() : new byte[Math.max(CHUNK, length)];
  }

  /** Returns the file's size. */
  long finish() {
    writeChunk();
    chunk = new RowChunk();
    out.close();
    return block._2().length();
  }

  /** Reads the next row, if there is one. */
  boolean advance() {
    if (!chunk.hasNext()) {
      if (unreadChunks == 0) {
        return false;
      }
      readChunk();
    }
    chunk.next(record);
    return true;
  }

  private void readChunk() {
    try {
      if (in == null) {
        InputStream file = new BufferedInputStream(new FileInputStream(block._2()));
        in = new DataInputStream(blocks.serializerManager().wrapStream(block._1(), file));
      }
      int length = in.readInt();
      chunk = new RowChunk(arrayFor(length), length);
      in.readFully(chunk.bytes(), 0, length);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
    unreadChunks--;
  }

  void delete() {
    IOUtils.closeQuietly(in);
    out.closeAndDelete();
  }
}
