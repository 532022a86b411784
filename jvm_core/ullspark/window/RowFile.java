package ullspark.window;

import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.xerial.snappy.Snappy;
import scala.collection.Iterator;
import ullspark.spill.RowChunk;

/** Rows in one file that many can read at once. A reader holds one small chunk of them. */
final class RowFile {
  /** A longer row is a chunk of its own. */
  private static final int CHUNK_BYTES = 1 << 13;

  private final BlockFile file;
  private long end;
  private int fields;

  RowFile(BlockFile file) {
    this.file = file;
  }

  void write(Iterator<UnsafeRow> rows) {
    RowChunk chunk = new RowChunk();
    while (rows.hasNext()) {
      UnsafeRow row = rows.next();
      fields = row.numFields();
      if (!chunk.hasRoomFor(row)) {
        append(chunk);
        chunk = new RowChunk(new byte[Math.max(CHUNK_BYTES, RowChunk.sizeOf(row))], 0);
      }
      chunk.add(row);
    }
    append(chunk);
  }

  Reader read() {
    return new Reader();
  }

  void delete() {
    file.delete();
  }

  private void append(RowChunk chunk) {
    if (chunk.length() == 0) {
      return;
    }
    try {
      byte[] compressed = new byte[Snappy.maxCompressedLength(chunk.length())];
      int length = Snappy.compress(chunk.bytes(), 0, chunk.length(), compressed, 0);
      end = file.write(end, compressed, length);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  final class Reader {
    private final UnsafeRow row = new UnsafeRow(fields);
    private RowChunk chunk = new RowChunk();
    private long inFile;

    /** The row is valid until the next call. */
    UnsafeRow next() {
      if (!chunk.hasNext()) {
        readChunk();
      }
      chunk.next(row);
      return row;
    }

    private void readChunk() {
      byte[] compressed = file.read(inFile);
      inFile += BlockFile.sizeOf(compressed.length);
      try {
        byte[] rows = Snappy.uncompress(compressed);
        chunk = new RowChunk(rows, rows.length);
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
    }
  }
}
