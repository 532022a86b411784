package ullspark.window;

import java.nio.ByteBuffer;

/** Numbers that are written once and then read in order. All but the last block are on disk. */
final class Tape {
  private static final int BLOCK_BYTES = 1 << 12;

  private final TaskWindows task;
  private final byte[] last = new byte[BLOCK_BYTES];
  private final ByteBuffer writer = ByteBuffer.wrap(last);
  private int lastBytes;

  /** Null while one block is enough. */
  private BlockFile file;

  private long fileBytes;

  Tape(TaskWindows task) {
    this.task = task;
  }

  void write(long number) {
    if (lastBytes == BLOCK_BYTES) {
      file = file == null ? task.newFile() : file;
      fileBytes = file.write(fileBytes, last, BLOCK_BYTES);
      lastBytes = 0;
    }
    writer.putLong(lastBytes, number);
    lastBytes += Long.BYTES;
  }

  Reader read() {
    return new Reader();
  }

  void delete() {
    if (file != null) {
      file.delete();
    }
  }

  final class Reader {
    private ByteBuffer block = ByteBuffer.allocate(0);
    private long inFile;
    private boolean isAtLast;

    boolean hasNext() {
      if (!block.hasRemaining() && !isAtLast) {
        isAtLast = inFile == fileBytes;
        block = isAtLast ? ByteBuffer.wrap(last, 0, lastBytes) : ByteBuffer.wrap(file.read(inFile));
        inFile += BlockFile.sizeOf(BLOCK_BYTES);
      }
      return block.hasRemaining();
    }

    /** Only after {@link #hasNext}. */
    long next() {
      return block.getLong();
    }
  }
}
