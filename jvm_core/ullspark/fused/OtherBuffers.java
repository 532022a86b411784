package ullspark.fused;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import ullspark.sketch.Memory;

/** Each group's state for the other aggregates: side by side in pages if flat, else an object. */
final class OtherBuffers {
  private static final int PAGE_BYTES = 1 << 14;
  private static final int CACHED_GROUPS = 1 << 15;

  private final OtherAggregates others;
  private final TaskMemory memory;
  private final List<byte[]> pages = new ArrayList<>();
  private final List<InternalRow> objects = new ArrayList<>();
  private final UnsafeRow flat;
  private final int width;
  private final int perPage;
  private int count;

  /** Only keeps the compiler from dropping the reads that warm the cache. */
  @SuppressWarnings("UnusedVariable")
  private int warmed;

  OtherBuffers(OtherAggregates others, TaskMemory memory) {
    this.others = others;
    this.memory = memory;
    flat = others.flatBuffer == null ? null : new UnsafeRow(others.flatBuffer.numFields());
    width = flat == null ? PAGE_BYTES : Math.max(8, others.flatBuffer.getSizeInBytes());
    perPage = Math.max(1, PAGE_BYTES / width);
  }

  /** Makes room for this many groups, unless memory is refused. */
  boolean grow(int groups) {
    for (; count < groups; count += perPage) {
      if (!memory.take(
          flat == null ? others.objectBytes : Memory.ofArray((long) perPage * width))) {
        return false;
      }
      if (flat == null) {
        objects.add(others.newBuffer());
        continue;
      }
      pages.add(new byte[perPage * width]);
      for (int at = 0; at < perPage; at++) {
        others.flatBuffer.writeToMemory(pages.get(pages.size() - 1), offsetOf(at));
      }
    }
    return true;
  }

  /** Valid until the next call. Null for a group that was refused its memory. */
  InternalRow get(int group) {
    if (group >= count) {
      return null;
    }
    if (flat == null) {
      return objects.get(group);
    }
    flat.pointTo(pages.get(group / perPage), offsetOf(group % perPage), width);
    return flat;
  }

  /** Reads these groups' buffers, in a loop so plain that the cache misses overlap. */
  void warm(int[] groups, int length) {
    if (flat == null || count <= CACHED_GROUPS) {
      return;
    }
    for (int i = 0; i < length; i++) {
      if (groups[i] < count) {
        warmed += pages.get(groups[i] / perPage)[groups[i] % perPage * width];
      }
    }
  }

  /**
   * Adds the rows that are still to add, unless memory is refused. What a row adds to a string is
   * known only once it is evaluated, so that is asked for before the next row.
   */
  boolean add(Batch batch, int[] groups) {
    warm(groups, batch.size);
    for (long grown = 0; batch.givenToOthers < batch.size; ) {
      // So much is always allowed, or else a task without memory would spill for every row.
      if (grown > Batch.MOST_BYTES && !memory.isGranted(0)) {
        return false;
      }
      int row = batch.givenToOthers++;
      InternalRow buffer = get(groups[row]);
      long before = others.variableBytes(buffer);
      others.add(buffer, batch, row);
      long growth = others.variableBytes(buffer) - before;
      memory.count(growth);
      grown += growth;
    }
    return true;
  }

  private long offsetOf(int inPage) {
    return Platform.BYTE_ARRAY_OFFSET + (long) inPage * width;
  }
}
