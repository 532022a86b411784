package ullspark.fused;

import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.StateFormat;

/**
 * Aggregates a cube's rows by all its keys together, and then hands each group to the cells that it
 * lies in. So a row is hashed once, and not once for each grouping set.
 *
 * <p>Where rows seldom share a group, that is wasted work. Then it hands over early, and the rest
 * of the rows take the Expand. Unless the keys themselves are spilled, only the rows decide this,
 * so a task that runs again does the same.
 */
final class FinestGroups extends Aggregator implements BooleanSupplier, Runnable {
  /** With so few groups, the work that could be wasted takes some hundredths of a second. */
  private static final int ALWAYS_WORTH_IT = 1 << 15;

  /** Beyond those, a group must have one more row on average for each time this many groups. */
  private static final double GROUPS_PER_EXTRA_ROW = 1 << 18;

  private final Aggregator cells;
  private final Batch states;
  private final List<Expression[]> sets;
  private final InternalRow expanded;
  private final UnsafeProjection toCellKey;
  private long rows;
  private boolean handedOver;

  FinestGroups(FusedStep plan, GroupingSets sets, Aggregator cells) {
    super(plan, new Calls(plan, sets), cells.partition);
    this.cells = cells;
    this.sets = sets.fromFinestKeys();
    states = new Batch(cells.calls, plan.budget, true);
    expanded = new GenericInternalRow(sets.expand.output().size());
    toCellKey = RowLoop.projection(cells.calls.keys, partition);
  }

  /** Whether it takes the next row. */
  @Override
  public boolean getAsBoolean() {
    if (!handedOver && ++rows % Batch.MOST_ROWS == 0) {
      long groups = groupsMade();
      if (groups > ALWAYS_WORTH_IT && rows < groups * (1 + groups / GROUPS_PER_EXTRA_ROW)) {
        run();
      }
    }
    return !handedOver;
  }

  /** Hands over, in the order that a spill would give, since floating sums depend on it. */
  @Override
  public void run() {
    if (!handedOver) {
      handedOver = true;
      finish(Spills::rank, this::addToCells).forEachRemaining(group -> {});
      cells.add(states);
    }
  }

  private Group addToCells(Group group) {
    Object[] sketches = Stream.of(group.sketches).map(StateFormat::serialise).toArray();
    UnsafeRow otherState = others == null ? null : others.state(group.buffer).copy();
    for (Expression[] set : sets) {
      for (int at = 0; at < set.length; at++) {
        expanded.update(at, set[at] == null ? null : set[at].eval(group.key));
      }
      for (int at = 0; at < sketches.length; at++) {
        states.columns[at].addBytes((byte[]) sketches[at]);
      }
      if (states.endRow(toCellKey.apply(expanded), otherState)) {
        cells.add(states);
      }
    }
    return group;
  }
}
