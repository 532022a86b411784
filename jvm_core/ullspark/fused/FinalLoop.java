package ullspark.fused;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Collections;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.XxHash64;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.UnsafeExternalRowSorter;
import scala.collection.Iterator;
import ullspark.sql.Scala;

/**
 * Merges state by key. If the groups do not fit in memory, their state goes to Spark's sorter, and
 * comes back in the order of the keys' hashes, so that a few groups at a time are complete.
 */
final class FinalLoop extends RowLoop {
  private UnsafeExternalRowSorter sorter;
  private Iterator<InternalRow> sorted;
  private UnsafeProjection toHash;
  private long lastHash;

  FinalLoop(FusedExec plan, int partition, Iterator<InternalRow> input) {
    super(plan, partition, input);
  }

  @Override
  boolean advance() {
    try {
      return sorted == null ? mergeInput() : mergeSorted();
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  private boolean mergeInput() throws IOException {
    while (input.hasNext()) {
      add(input.next());
      if (aggregator.endRow()) {
        spill();
      }
    }
    aggregator.finish();
    if (sorter == null) {
      return false;
    }
    spill();
    sorted = sorter.sort();
    return true;
  }

  private void spill() throws IOException {
    if (sorter == null) {
      Expression hash = new XxHash64(Scala.seq(plan.keyValues()), 0);
      SortOrder order =
          new SortOrder(
              hash, Ascending$.MODULE$, NullsFirst$.MODULE$, Scala.seq(Collections.emptyList()));
      sorter = new SortExec(Scala.seq(Arrays.asList(order)), false, plan.child(), 0).createSorter();
      toHash = projection(Arrays.asList(hash));
    }
    while (aggregator.hasNext()) {
      sorter.insertRow(aggregator.next(false));
    }
  }

  private boolean mergeSorted() {
    if (!sorted.hasNext()) {
      aggregator.flush();
      return false;
    }
    InternalRow row = sorted.next();
    long hash = toHash.apply(row).getLong(0);
    if (hash != lastHash && aggregator.isFull()) {
      aggregator.flush();
    }
    lastHash = hash;
    add(row);
    aggregator.endRowWithoutFlush();
    return true;
  }
}
