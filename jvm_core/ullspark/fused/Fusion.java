package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.Final$;
import org.apache.spark.sql.catalyst.expressions.aggregate.Partial$;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import scala.PartialFunction;
import scala.collection.Iterator;
import ullspark.sql.Expressions;
import ullspark.sql.Scala;
import ullspark.sql.SqlFunction;
import ullspark.sql.UllAggregate;

/** Swaps the steps of a planned aggregate for ours, where they would do the same. */
final class Fusion {
  private final ObjectHashAggregateExec stock;
  private final List<SketchColumn> columns = new ArrayList<>();
  private final OtherCalls others = new OtherCalls();

  private Fusion(ObjectHashAggregateExec stock) {
    this.stock = stock;
    for (AggregateExpression call : list(stock.aggregateExpressions())) {
      if (isOurs(call)) {
        columns.add(new SketchColumn((UllAggregate) call.aggregateFunction()));
      } else {
        others.add(call);
      }
    }
  }

  /** The plan is a chain of operators above a placeholder for the input. */
  static SparkPlan fuse(SparkPlan plan) {
    SparkPlan above = plan.mapChildren(Fusion::fuse);
    if (!(above instanceof ObjectHashAggregateExec)) {
      return above;
    }
    ObjectHashAggregateExec stock = (ObjectHashAggregateExec) above;
    if (isMapSide(stock)) {
      return new Fusion(stock).mapSide();
    }
    return isFinalStep(stock) ? new Fusion(stock).finalStep() : stock;
  }

  private static boolean isOurs(AggregateExpression call) {
    return SketchColumn.isOurs(call.aggregateFunction());
  }

  private static boolean isMapSide(ObjectHashAggregateExec stock) {
    List<Object> keysThenBuffers = new ArrayList<>();
    for (NamedExpression key : list(stock.groupingExpressions())) {
      Expression value = (Expression) key;
      if (!value.deterministic() || isCollated(value.dataType())) {
        return false;
      }
      keysThenBuffers.add(key.toAttribute());
    }
    List<AggregateExpression> calls = list(stock.aggregateExpressions());
    for (AggregateExpression call : calls) {
      if (call.mode() != Partial$.MODULE$
          || !call.deterministic()
          || !OtherCalls.isBounded(call.aggregateFunction())) {
        return false;
      }
      keysThenBuffers.addAll(list(call.aggregateFunction().inputAggBufferAttributes()));
    }
    // Only a map side may emit a key more than once.
    return calls.stream().anyMatch(Fusion::isOurs)
        && stock.requiredChildDistributionExpressions().isEmpty()
        && keysThenBuffers.equals(list(stock.resultExpressions()));
  }

  /** Equal keys may then differ in their bytes. By name, since Spark 3.5 has no collations. */
  private static boolean isCollated(DataType type) {
    return type.catalogString().matches("(?s).* collate (?!UTF8_BINARY\\b).*");
  }

  /** Without keys there is one group, which Spark's own step handles as well. */
  private static boolean isFinalStep(ObjectHashAggregateExec stock) {
    return stock.child() instanceof PartialExec
        && !stock.groupingExpressions().isEmpty()
        && stock.aggregateExpressions().forall(call -> call.mode() == Final$.MODULE$);
  }

  private SparkPlan mapSide() {
    List<Expression> inputs = new ArrayList<>();
    List<Integer> places = new ArrayList<>();
    List<Integer> otherPlaces = new ArrayList<>();
    IntStream.range(0, stock.groupingExpressions().size()).forEach(places::add);
    for (AggregateExpression call : list(stock.aggregateExpressions())) {
      if (isOurs(call)) {
        inputs.add(SketchColumn.valueOf(call));
      }
      for (int i = 0; i < call.aggregateFunction().aggBufferAttributes().size(); i++) {
        (isOurs(call) ? places : otherPlaces).add(places.size() + otherPlaces.size());
      }
    }
    inputs.addAll(others.inputs);
    places.addAll(otherPlaces);
    return new PartialExec(
        stock.groupingExpressions(), columns, others, places, seq(inputs), stock.output(),
        stock.child());
  }

  private SparkPlan finalStep() {
    List<Integer> places = ((PartialExec) stock.child()).places;
    List<Attribute> state = list(stock.child().output());
    int keyCount = stock.groupingExpressions().size();
    List<Expression> inputs = new ArrayList<>();
    places.subList(keyCount, places.size()).forEach(place -> inputs.add(state.get(place)));
    List<Attribute> output = new ArrayList<>(state.subList(0, keyCount));
    List<Attribute> otherResults = new ArrayList<>();
    // Not the calls' own result attributes, which Spark replaces when it plans a DISTINCT.
    Iterator<Attribute> resultColumns = stock.aggregateAttributes().iterator();
    for (AggregateExpression call : list(stock.aggregateExpressions())) {
      (isOurs(call) ? output : otherResults).add(resultColumns.next());
    }
    output.addAll(otherResults);
    List<NamedExpression> results = list(stock.resultExpressions());
    for (int at = 0; at < columns.size(); at++) {
      Attribute sketch = output.get(keyCount + at);
      Attribute count =
          sketch.withDataType(DataTypes.LongType).withNullability(false).newInstance();
      List<NamedExpression> counted = withCount(results, sketch, count);
      if (columns.get(at).givesBytes && counted.stream().noneMatch(each -> reads(each, sketch))) {
        columns.get(at).givesBytes = false;
        output.set(keyCount + at, count);
        results = counted;
      }
    }
    return new ProjectExec(
        seq(results),
        new FinalExec(
            stock.groupingExpressions(), columns, others, places, seq(inputs), seq(output),
            stock.child()));
  }

  /** The results with the count in the place of each plain estimate of the sketch. */
  private static List<NamedExpression> withCount(
      List<NamedExpression> results, Attribute sketch, Attribute count) {
    Expression estimate = Expressions.build(SqlFunction.SKETCH_ESTIMATE, Arrays.asList(sketch));
    PartialFunction<Expression, Expression> swap =
        Scala.everywhere(part -> part.semanticEquals(estimate) ? count : part);
    return results.stream()
        .map(result -> (NamedExpression) ((Expression) result).transformDown(swap))
        .collect(Collectors.toList());
  }

  private static boolean reads(NamedExpression result, Attribute column) {
    return ((Expression) result).references().contains((NamedExpression) column);
  }
}
