package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.ToIntFunction;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XxHash64;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.LongType;
import ullspark.sql.Scala;
import ullspark.sql.UllScalar;

/** Turns a group into the very row that Spark's own step would emit. */
final class OutputRows {
  private static final Literal DEFAULT_ESTIMATOR = Literal.create("ml", DataTypes.StringType);

  private final Calls calls;
  private final OtherAggregates others;
  private final InternalRow ours;
  private final JoinedRow keyAndOurs = new JoinedRow();
  private final JoinedRow whole = new JoinedRow();
  private final UnsafeProjection projection;
  private final SQLMetric rowCount;

  /** For each of our calls, whether its result is its count. */
  private final List<Boolean> givesCount = new ArrayList<>();

  private List<Expression> results = new ArrayList<>();

  OutputRows(FusedStep plan, Calls calls, OtherAggregates others, int partition) {
    this.calls = calls;
    this.others = others;
    rowCount = plan.longMetric(FusedStep.OUTPUT_ROWS);
    ours = new GenericInternalRow(calls.ours.size());
    list(plan.resultExpressions()).forEach(each -> results.add((Expression) each));
    // The fields are at hand as keys, then our calls, then the others.
    List<Attribute> fields = new ArrayList<>();
    List<Attribute> otherFields = new ArrayList<>();
    list(plan.groupingExpressions()).forEach(key -> fields.add(key.toAttribute()));
    // By position, since a call's own names change whenever Spark copies it.
    Iterator<Attribute> names =
        calls.finishes
            ? list(plan.aggregateAttributes()).iterator()
            : list(plan.output()).listIterator(calls.keys.size());
    for (AggregateExpression call : list(plan.aggregateExpressions())) {
      if (Calls.isOurs(call)) {
        fields.add(calls.finishes ? countIfOnlyEstimated(names.next()) : names.next());
      } else {
        for (int left = calls.finishes ? 1 : Calls.stateOf(call).size(); left > 0; left--) {
          otherFields.add(names.next());
        }
      }
    }
    fields.addAll(otherFields);
    projection = UnsafeProjection.create(seq(results), seq(fields));
    projection.initialize(partition);
  }

  /** A sketch that is only estimated need not be written out, and read back. */
  private Attribute countIfOnlyEstimated(Attribute result) {
    Attribute count = result.withDataType(DataTypes.LongType).withNullability(false).newInstance();
    List<Expression> counted = new ArrayList<>(results);
    counted.replaceAll(
        each ->
            each.transformDown(
                Scala.everywhere(part -> isEstimateOf(result, part) ? count : part)));
    if (counted.stream().anyMatch(each -> each.references().contains(result))) {
      givesCount.add(result.dataType() instanceof LongType);
      return result;
    }
    givesCount.add(true);
    results = counted;
    return count;
  }

  /** An aggregate that gives a sketch counts by the default estimator. */
  private static boolean isEstimateOf(Attribute sketch, Expression part) {
    if (!(part instanceof UllScalar) || !part.prettyName().equals("ull_sketch_estimate")) {
      return false;
    }
    List<Expression> arguments = list(part.children());
    return arguments.get(0) instanceof Attribute
        && arguments.get(0).semanticEquals(sketch)
        && arguments.stream().skip(1).allMatch(DEFAULT_ESTIMATOR::equals);
  }

  /** Stored with equal first keys side by side, sketches take less room and merge sooner. */
  ToIntFunction<UnsafeRow> rank() {
    if (calls.keys.size() < 2 || !givesCount.contains(false)) {
      return key -> 0;
    }
    Expression first = new BoundReference(0, calls.keys.get(0).dataType(), true);
    Expression hash = new XxHash64(seq(Arrays.asList(first)), 0);
    return key -> ((Long) hash.eval(key)).intValue();
  }

  UnsafeRow of(Group group) {
    rowCount.add(1);
    for (int at = 0; at < ours.numFields(); at++) {
      if (!calls.finishes) {
        ours.update(at, group.serialised(at));
      } else if (givesCount.get(at)) {
        ours.update(at, group.sketch(at).count());
      } else {
        ours.update(at, group.sketch(at).toBytes());
      }
    }
    InternalRow theirs =
        others != null && calls.finishes ? others.results(group.buffer) : group.buffer;
    return projection.apply(whole.apply(keyAndOurs.apply(group.key, ours), theirs));
  }
}
