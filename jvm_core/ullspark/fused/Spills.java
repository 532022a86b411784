package ullspark.fused;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;

/**
 * The groups that are on disk, in files sorted by {@link #rank}, and their merge. Spark's sorter
 * would need as much memory again to take them, just when there is none.
 */
final class Spills {
  /** This many files of one generation are merged into one, so that few are ever open at once. */
  private static final int FAN_IN = 32;

  /** Files with long rows are merged sooner, once reading them together takes this much. */
  private static final long MOST_READING_BYTES = 6 << 20;

  private final TaskContext task = TaskContext.get();
  private final int keyFields;
  private final OtherAggregates others;
  private final List<SpillFile> files = new ArrayList<>();

  // A record's fields are a group's sketches, and then these three.
  private final int keyAt;
  private final int bufferAt;
  private final int rankAt;

  Spills(int callCount, int keyFields, OtherAggregates others) {
    this.keyFields = keyFields;
    this.others = others;
    keyAt = callCount;
    bufferAt = keyAt + 1;
    rankAt = bufferAt + 1;
  }

  static int rank(UnsafeRow key) {
    return key.hashCode();
  }

  boolean isEmpty() {
    return files.isEmpty();
  }

  int fileCount() {
    return files.size();
  }

  long readingBytes() {
    return readingBytes(files);
  }

  private static long readingBytes(List<SpillFile> some) {
    return some.stream().mapToLong(file -> file.readingBytes).sum();
  }

  /** The groups must come in the order of their ranks, unless theirs is the only file. */
  void write(Iterator<Group> groups) {
    SpillFile file = new SpillFile(rankAt + 1);
    files.add(file);
    UnsafeRowWriter record = new UnsafeRowWriter(rankAt + 1);
    while (groups.hasNext()) {
      task.killTaskIfInterrupted();
      Group group = groups.next();
      record.reset();
      record.zeroOutNullBytes();
      for (int at = 0; at < keyAt; at++) {
        record.write(at, group.serialised(at));
      }
      record.write(keyAt, group.key);
      if (group.buffer == null) {
        record.setNullAt(bufferAt);
      } else {
        record.write(bufferAt, others.state(group.buffer));
      }
      record.write(rankAt, rank(group.key));
      file.write(record.getRow());
    }
    task.taskMetrics().incDiskBytesSpilled(file.finish());
  }

  /** Merges the newest generation of files into one, if it has grown too large to read at once. */
  void compact() {
    int generation = files.get(files.size() - 1).generation;
    int first = files.size();
    while (first > 0 && files.get(first - 1).generation == generation) {
      first--;
    }
    List<SpillFile> newest = new ArrayList<>(files.subList(first, files.size()));
    boolean tooLong = newest.size() > 1 && readingBytes(newest) > MOST_READING_BYTES;
    if (newest.size() >= FAN_IN || tooLong) {
      write(merged(newest));
      files.get(files.size() - 1).generation = generation + 1;
      delete(files.subList(first, files.size() - 1));
      compact();
    }
  }

  Iterator<Group> merged() {
    return merged(files);
  }

  /** A key's records are merged oldest first, as first() and last() expect. */
  private Iterator<Group> merged(List<SpillFile> sources) {
    Queue<Reader> waiting = new PriorityQueue<>();
    for (int age = 0; age < sources.size(); age++) {
      new Reader(sources.get(age), age).advanceInto(waiting);
    }
    return new Iterator<Group>() {
      /** The groups of one rank. */
      private final Queue<Group> ready = new ArrayDeque<>();

      @Override
      public boolean hasNext() {
        return !ready.isEmpty() || !waiting.isEmpty();
      }

      @Override
      public Group next() {
        if (ready.isEmpty()) {
          int rank = waiting.element().rank;
          while (!waiting.isEmpty() && waiting.element().rank == rank) {
            Reader reader = waiting.remove();
            add(reader.file.record, ready);
            reader.advanceInto(waiting);
          }
        }
        return ready.remove();
      }
    };
  }

  /** A file in a merge, ordered by its current record. */
  private final class Reader implements Comparable<Reader> {
    final SpillFile file;
    final int age;
    int rank;

    Reader(SpillFile file, int age) {
      this.file = file;
      this.age = age;
    }

    void advanceInto(Queue<Reader> waiting) {
      if (file.advance()) {
        rank = file.record.getInt(rankAt);
        waiting.add(this);
      }
    }

    @Override
    public int compareTo(Reader other) {
      return rank != other.rank ? Integer.compare(rank, other.rank) : age - other.age;
    }
  }

  private void add(UnsafeRow record, Queue<Group> groups) {
    UnsafeRow key = record.getStruct(keyAt, keyFields);
    Group group = null;
    for (Group known : groups) {
      group = known.key.equals(key) ? known : group;
    }
    if (group == null) {
      group = new Group(key.copy(), keyAt);
      groups.add(group);
    }
    for (int at = 0; at < keyAt; at++) {
      group.merge(at, record.getBinary(at));
    }
    if (!record.isNullAt(bufferAt)) {
      group.buffer = others.merge(group.buffer, record, bufferAt);
    }
  }

  void delete() {
    delete(files);
  }

  private static void delete(List<SpillFile> some) {
    some.forEach(SpillFile::delete);
    some.clear();
  }
}
