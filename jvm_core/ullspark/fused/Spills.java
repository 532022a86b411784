package ullspark.fused;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import ullspark.sketch.Sketch;
import ullspark.sketch.StateFormat;

/**
 * The groups that are on disk, in files sorted by {@link #rank}, and their merge. Spark's sorter
 * would need as much memory again to take them, just when there is none.
 */
final class Spills {
  /** This many files of one generation are merged into one, so that few are ever open at once. */
  private static final int FAN_IN = 32;

  private final TaskContext task = TaskContext.get();
  private final Calls calls;
  private final OtherAggregates others;
  private final List<SpillFile> files = new ArrayList<>();

  /** A record's fields are a group's sketches, then its key, its buffer, and its rank. */
  private final int keyAt;

  Spills(Calls calls, OtherAggregates others) {
    this.calls = calls;
    this.others = others;
    keyAt = calls.ours.size();
  }

  static int rank(UnsafeRow key) {
    return key.hashCode();
  }

  boolean isEmpty() {
    return files.isEmpty();
  }

  long readingBytes() {
    return files.stream().mapToLong(file -> file.readingBytes).sum();
  }

  /** The groups must come in the order of their ranks, unless theirs is the only file. */
  void write(Iterator<Group> groups) {
    SpillFile file = new SpillFile(keyAt + 3);
    files.add(file);
    UnsafeRowWriter record = new UnsafeRowWriter(keyAt + 3);
    while (groups.hasNext()) {
      task.killTaskIfInterrupted();
      Group group = groups.next();
      record.reset();
      record.zeroOutNullBytes();
      for (int at = 0; at < keyAt; at++) {
        record.write(at, StateFormat.serialise(group.sketches[at]));
      }
      record.write(keyAt, group.key);
      if (group.buffer == null) {
        record.setNullAt(keyAt + 1);
      } else {
        record.write(keyAt + 1, others.state(group.buffer));
      }
      record.write(keyAt + 2, rank(group.key));
      file.write(record.getRow());
    }
    task.taskMetrics().incDiskBytesSpilled(file.finish());
  }

  void compact() {
    int first = files.size() - FAN_IN;
    if (first >= 0 && files.get(first).generation == files.get(files.size() - 1).generation) {
      write(merged(new ArrayList<>(files.subList(first, files.size()))));
      files.get(files.size() - 1).generation = files.get(first).generation + 1;
      delete(files.subList(first, first + FAN_IN));
      compact();
    }
  }

  Iterator<Group> merged() {
    return merged(files);
  }

  /** A key's records are merged oldest first, as first() and last() expect. */
  private Iterator<Group> merged(List<SpillFile> sources) {
    Comparator<SpillFile> byRank = Comparator.comparingInt(this::rankOf);
    Queue<SpillFile> waiting = new PriorityQueue<>(byRank.thenComparingInt(sources::indexOf));
    sources.stream().filter(SpillFile::advance).forEach(waiting::add);
    return new Iterator<Group>() {
      /** The groups of one rank. */
      private final Queue<Group> ready = new ArrayDeque<>();

      @Override
      public boolean hasNext() {
        return !ready.isEmpty() || !waiting.isEmpty();
      }

      @Override
      public Group next() {
        int rank = ready.isEmpty() ? rankOf(waiting.element()) : rank(ready.element().key);
        while (!waiting.isEmpty() && rankOf(waiting.element()) == rank) {
          SpillFile file = waiting.remove();
          add(file.record, ready);
          if (file.advance()) {
            waiting.add(file);
          }
        }
        return ready.remove();
      }
    };
  }

  private int rankOf(SpillFile file) {
    return file.record.getInt(keyAt + 2);
  }

  private void add(UnsafeRow record, Queue<Group> groups) {
    UnsafeRow key = record.getStruct(keyAt, calls.keys.size());
    Group group = null;
    for (Group known : groups) {
      group = known.key.equals(key) ? known : group;
    }
    if (group == null) {
      group = new Group(key.copy(), keyAt);
      groups.add(group);
    }
    for (int at = 0; at < keyAt; at++) {
      Sketch into = group.sketches[at] == null ? new Sketch() : group.sketches[at];
      group.sketches[at] = StateFormat.mergeSerialised(into, record.getBinary(at));
    }
    if (!record.isNullAt(keyAt + 1)) {
      group.buffer = others.merge(group.buffer, record, keyAt + 1);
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
