package ullspark.cube;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoublePredicate;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import ullspark.fused.Aggregator;
import ullspark.fused.FusedStep;

/**
 * Aggregates a cube's rows by all its keys together, and then hands each group to the result groups
 * that it lies in, one for each grouping set. So a row is hashed once, and not once for each set.
 *
 * <p>It hands over early if that is wasted work ({@link Payoff}), or a sum could overflow ({@link
 * Magnitudes}). The rest of the rows then take the Expand.
 */
final class FinestGroups extends Aggregator implements DoublePredicate, Runnable {
  private final Aggregator results;
  private final List<List<Expression>> resultKeys;
  private final InternalRow resultKey;
  private final int copies;
  private UnsafeProjection toUnsafeKey;
  private Payoff payoff;
  private double magnitudes;
  private boolean handedOver;

  FinestGroups(FusedStep plan, GroupingSets sets, Aggregator results) {
    super(plan, sets.finestCalls(plan), results.partition);
    this.results = results;
    resultKeys = sets.resultKeys;
    resultKey = new GenericInternalRow(results.calls.keys.size());
    copies = sets.mostCopiesInAResultGroup();
    payoff = new Payoff(calls, resultKeys.size());
    toUnsafeKey =
        UnsafeProjection.create(
            results.calls.keys.stream().map(Expression::dataType).toArray(DataType[]::new));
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
    if (payoff.isLost(givenSketchBytes())) {
      run();
    }
  }

  /** Hands over. */
  @Override
  public void run() {
    if (handedOver) {
      return;
    }
    handedOver = true;
    List<UnaryOperator<UnsafeRow>> toResultKeys = new ArrayList<>();
    resultKeys.forEach(keys -> toResultKeys.add(finestKey -> evaluate(keys, finestKey)));
    mergeInto(results, toResultKeys);
    payoff = null;
    toUnsafeKey = null;
  }

  private UnsafeRow evaluate(List<Expression> keys, UnsafeRow finestKey) {
    for (int at = 0; at < keys.size(); at++) {
      resultKey.update(at, keys.get(at).eval(finestKey));
    }
    return toUnsafeKey.apply(resultKey);
  }
}
