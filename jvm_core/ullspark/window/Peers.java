package ullspark.window;

import java.util.Comparator;
import org.apache.spark.sql.catalyst.InternalRow;

/** Finds the runs of rows that enter and leave a frame together: in a RANGE frame, the ties. */
final class Peers {
  private final Comparator<InternalRow> order;
  private InternalRow firstOfRun;

  /** Without an order, each row is a run. */
  Peers(Comparator<InternalRow> order) {
    this.order = order;
  }

  boolean startsRun(InternalRow row) {
    if (order == null) {
      return true;
    }
    boolean starts = firstOfRun == null || order.compare(firstOfRun, row) != 0;
    if (starts) {
      firstOfRun = row.copy();
    }
    return starts;
  }
}
