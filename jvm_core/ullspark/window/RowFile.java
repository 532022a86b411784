package ullspark.window;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.io.IOUtils;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.serializer.SerializerManager;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.storage.TempLocalBlockId;
import org.apache.spark.util.TaskCompletionListener;
import scala.Tuple2;
import scala.collection.Iterator;

/** Rows in one file that many can read at once, compressed and encrypted as Spark's spills are. */
final class RowFile {
  private static final int BUFFER = 1 << 15;

  private final SerializerManager streams = SparkEnv.get().serializerManager();
  private final Tuple2<TempLocalBlockId, File> block =
      SparkEnv.get().blockManager().diskBlockManager().createTempLocalBlock();
  private final List<Reader> readers = new ArrayList<>();
  private int fields;

  RowFile() {
    // A task may stop in the middle of a partition.
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> delete());
  }

  void write(Iterator<UnsafeRow> rows) {
    byte[] buffer = new byte[BUFFER];
    try (OutputStream file = new BufferedOutputStream(new FileOutputStream(block._2()), BUFFER);
        DataOutputStream out = new DataOutputStream(streams.wrapStream(block._1(), file))) {
      while (rows.hasNext()) {
        UnsafeRow row = rows.next();
        fields = row.numFields();
        out.writeInt(row.getSizeInBytes());
        row.writeToStream(out, buffer);
      }
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  Reader read() {
    try {
      Reader reader = new Reader();
      readers.add(reader);
      return reader;
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  void delete() {
    new ArrayList<>(readers).forEach(Reader::close);
    block._2().delete();
  }

  final class Reader {
    private final DataInputStream in;
    private final UnsafeRow row = new UnsafeRow(fields);
    private byte[] bytes = {};

    private Reader() throws IOException {
      InputStream file = new BufferedInputStream(new FileInputStream(block._2()), BUFFER);
      in = new DataInputStream(streams.wrapStream(block._1(), file));
    }

    /** The row is valid until the next call. */
    UnsafeRow next() {
      try {
        int size = in.readInt();
        bytes = size <= bytes.length ? bytes : new byte[size];
        in.readFully(bytes, 0, size);
        row.pointTo(bytes, size);
        return row;
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
    }

    void close() {
      IOUtils.closeQuietly(in);
      readers.remove(this);
    }
  }
}
