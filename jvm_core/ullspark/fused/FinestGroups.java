package ullspark.fused;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoublePredicate;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * Aggregates a cube's rows by all its keys together, and then hands each group to the cells that it
 * lies in. So a row is hashed once, and not once for each grouping set.
 *
 * <p>It hands over early if that is wasted work ({@link Payoff}), or a sum could overflow ({@link
 * Magnitudes}). The rest of the rows then take the Expand.
 */
final class FinestGroups extends Aggregator implements DoublePredicate, Runnable {
  private final Aggregator cells;
  private final Batch states;
  private final List<List<Expression>> cellKeys;
  private final InternalRow cellKey;
  private final int copies;
  private UnsafeProjection toUnsafeKey;
  private Payoff payoff;
  private double magnitudes;
  private boolean handedOver;

  FinestGroups(FusedStep plan, GroupingSets sets, Aggregator cells) {
    super(plan, new Calls(plan, sets), cells.partition);
    this.cells = cells;
    states = new Batch(cells.calls, plan.budget, true);
    cellKeys = sets.cellKeys;
    cellKey = new GenericInternalRow(cells.calls.keys.size());
    copies = sets.mostCopiesInACell();
    payoff = new Payoff(calls, cellKeys.size());
    List<Expression> fields = new ArrayList<>();
    for (Expression key : cells.calls.keys) {
      fields.add(new BoundReference(fields.size(), key.dataType(), true));
    }
    toUnsafeKey = RowLoop.projection(fields, partition);
  }

  /** Whether it takes the next row, which has this magnitude. */
  @Override
  public boolean test(double magnitude) {
    magnitudes += copies * magnitude;
    if (magnitudes >= 1) {
      run();
    }
    return !handedOver;
  }

  @Override
  public void accept(UnsafeRow key, UnsafeRow otherInputs) {
    payoff.addRow(key);
    super.accept(key, otherInputs);
    if (payoff.isLost(batch.sketchBytes)) {
      run();
    }
  }

  /** Hands over, in the order that a spill would give, since floating sums depend on it. */
  @Override
  public void run() {
    if (handedOver) {
      return;
    }
    handedOver = true;
    finish(Spills::rank, this::addToCells).forEachRemaining(group -> {});
    cells.add(states);
    states.release();
    payoff = null;
    toUnsafeKey = null;
  }

  private Group addToCells(Group group) {
    byte[][] sketches = new byte[states.columns.length][];
    for (int at = 0; at < sketches.length; at++) {
      sketches[at] = group.serialised(at);
    }
    UnsafeRow otherState = others == null ? null : others.state(group.buffer).copy();
    for (List<Expression> keys : cellKeys) {
      for (int at = 0; at < keys.size(); at++) {
        cellKey.update(at, keys.get(at).eval(group.key));
      }
      for (int at = 0; at < sketches.length; at++) {
        states.columns[at].addBytes(sketches[at]);
      }
      if (states.endRow(toUnsafeKey.apply(cellKey), otherState)) {
        cells.add(states);
      }
    }
    return group;
  }
}
