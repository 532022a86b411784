package ullspark.fused;

import java.io.BufferedInputStream;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.InputStream;
import java.io.UncheckedIOException;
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
import scala.collection.Iterator;

/** Rows on the executor's disk, compressed and encrypted as Spark's own spills are. */
final class SpillFile {
  private static final int BUFFER = 1 << 15;

  /** The row that {@link #advance} has read. */
  UnsafeRow record;

  /** How often its rows have been merged with those of other files. */
  int generation;

  /** What reading takes: the longest row, and the buffers of the streams and their codec. */
  long readingBytes;

  private final BlockManager blocks = SparkEnv.get().blockManager();
  private final Tuple2<TempLocalBlockId, File> block =
      blocks.diskBlockManager().createTempLocalBlock();
  private final SerializerInstance format;
  private final DiskBlockObjectWriter out;
  private InputStream in;
  private Iterator<Tuple2<Object, Object>> rows;

  SpillFile(int fields) {
    format = new UnsafeRowSerializer(fields, null).newInstance();
    out = blocks.getDiskWriter(block._1(), block._2(), format, BUFFER, new ShuffleWriteMetrics());
  }

  void write(UnsafeRow row) {
    out.write((Object) null, row);
    readingBytes = Math.max(readingBytes, 4 * BUFFER + row.getSizeInBytes());
  }

  /** Returns the file's size. */
  long finish() {
    out.close();
    return block._2().length();
  }

  /** Reads the next row, if there is one. */
  boolean advance() {
    if (rows == null && readingBytes > 0) {
      try {
        in = new BufferedInputStream(new FileInputStream(block._2()));
      } catch (FileNotFoundException error) {
        throw new UncheckedIOException(error);
      }
      in = blocks.serializerManager().wrapStream(block._1(), in);
      rows = format.deserializeStream(in).asKeyValueIterator();
    }
    record = rows != null && rows.hasNext() ? (UnsafeRow) rows.next()._2() : null;
    return record != null;
  }

  void delete() {
    IOUtils.closeQuietly(in);
    out.closeAndDelete();
  }
}
