package ullspark.window;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Set;
import org.apache.commons.io.IOUtils;
import org.apache.spark.SparkEnv;
import org.apache.spark.serializer.SerializerManager;

/**
 * A temporary file of blocks, each encrypted by itself if Spark encrypts its spills. So a reader
 * needs only an offset, and no stream with its buffers.
 */
final class BlockFile {
  /** More than encryption adds to a block. */
  private static final int ENCRYPTION_BYTES = 64;

  private final SerializerManager streams = SparkEnv.get().serializerManager();
  private final File path =
      SparkEnv.get().blockManager().diskBlockManager().createTempLocalBlock()._2();
  private final RandomAccessFile file;
  private final Set<BlockFile> openFiles;

  /** It stays in the given set until it is deleted. */
  BlockFile(Set<BlockFile> openFiles) {
    try {
      file = new RandomAccessFile(path, "rw");
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
    this.openFiles = openFiles;
    openFiles.add(this);
  }

  /** What a block of this length takes in the file, at most. */
  static int sizeOf(int length) {
    return 2 * Integer.BYTES + length + ENCRYPTION_BYTES;
  }

  /** Returns the offset for a block that follows. */
  long write(long offset, byte[] block, int length) {
    try {
      byte[] stored = streams.encryptionEnabled() ? encrypted(block, length) : block;
      int storedLength = stored == block ? length : stored.length;
      ByteBuffer all = ByteBuffer.allocate(sizeOf(length));
      all.putInt(length).putInt(storedLength).put(stored, 0, storedLength);
      file.seek(offset);
      file.write(all.array());
      return offset + sizeOf(length);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  byte[] read(long offset) {
    try {
      ByteBuffer lengths = ByteBuffer.allocate(2 * Integer.BYTES);
      file.seek(offset);
      file.readFully(lengths.array());
      int length = lengths.getInt();
      byte[] stored = new byte[lengths.getInt()];
      file.readFully(stored);
      return streams.encryptionEnabled() ? decrypted(stored, length) : stored;
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  void delete() {
    IOUtils.closeQuietly(file);
    path.delete();
    openFiles.remove(this);
  }

  private byte[] encrypted(byte[] block, int length) throws IOException {
    ByteArrayOutputStream stored = new ByteArrayOutputStream(sizeOf(length));
    try (OutputStream out = streams.wrapForEncryption(stored)) {
      out.write(block, 0, length);
    }
    return stored.toByteArray();
  }

  private byte[] decrypted(byte[] stored, int length) throws IOException {
    byte[] block = new byte[length];
    try (DataInputStream in =
        new DataInputStream(streams.wrapForEncryption(new ByteArrayInputStream(stored)))) {
      in.readFully(block);
    }
    return block;
  }
}
