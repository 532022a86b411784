package ullspark.window;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.xerial.snappy.Snappy;
import scala.collection.Iterator;

/** Rows in one file that many can read at once. A reader holds one small block of them. */
final class RowFile {
  /** A longer row is a block of its own. */
  private static final int BLOCK_BYTES = 1 << 13;

  /** A row's length takes a whole word, which keeps the rows aligned. */
  private static final int LENGTH_BYTES = Long.BYTES;

  private final BlockFile file;
  private long end;
  private int fields;

  RowFile(BlockFile file) {
    this.file = file;
  }

  void write(Iterator<UnsafeRow> rows) {
    ByteBuffer block = ByteBuffer.allocate(BLOCK_BYTES);
    while (rows.hasNext()) {
      UnsafeRow row = rows.next();
      fields = row.numFields();
      int size = LENGTH_BYTES + row.getSizeInBytes();
      if (size > block.remaining()) {
        append(block);
        block = ByteBuffer.allocate(Math.max(BLOCK_BYTES, size));
      }
      block.putLong(row.getSizeInBytes());
      row.writeTo(block);
    }
    append(block);
  }

  Reader read() {
    return new Reader();
  }

  void delete() {
    file.delete();
  }

  private void append(ByteBuffer block) {
    if (block.position() == 0) {
      return;
    }
    try {
      byte[] compressed = new byte[Snappy.maxCompressedLength(block.position())];
      int length =
          Snappy.compress(block.array(), block.arrayOffset(), block.position(), compressed, 0);
      end = file.write(end, compressed, length);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  final class Reader {
    private final UnsafeRow row = new UnsafeRow(fields);
    private ByteBuffer block = ByteBuffer.allocate(0);
    private int inBlock;
    private long inFile;

    /** The row is valid until the next call. */
    UnsafeRow next() {
      if (inBlock == block.capacity()) {
        readBlock();
      }
      int size = (int) block.getLong(inBlock);
      row.pointTo(block.array(), (long) Platform.BYTE_ARRAY_OFFSET + inBlock + LENGTH_BYTES, size);
      inBlock += LENGTH_BYTES + size;
      return row;
    }

    private void readBlock() {
      byte[] compressed = file.read(inFile);
      inFile += BlockFile.sizeOf(compressed.length);
      inBlock = 0;
      try {
        block = ByteBuffer.wrap(Snappy.uncompress(compressed));
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
    }
  }
}
