package ullspark.fused;

import static ullspark.sql.Scala.list;
import static ullspark.sql.Scala.seq;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.InSubquery;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateMode;
import org.apache.spark.sql.catalyst.expressions.aggregate.Complete$;
import org.apache.spark.sql.catalyst.expressions.aggregate.Final$;
import org.apache.spark.sql.catalyst.expressions.aggregate.PartialMerge$;
import org.apache.spark.sql.catalyst.expressions.aggregate.TypedImperativeAggregate;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenFallback;
import org.apache.spark.sql.catalyst.expressions.package$;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.types.DataType;
import ullspark.sql.Expressions;
import ullspark.sql.UllAggregate;

/** A step's aggregates, sorted into ours and the others, and what they read from an input row. */
public final class Calls {
  /** One expression of more nodes can make a method that HotSpot will not compile. */
  private static final int MOST_GENERATED_NODES = 300;

  /** Whether the step takes state, and whether it gives results. */
  final boolean merges;

  final boolean finishes;

  public final List<UllAggregate> ours = new ArrayList<>();
  final List<AggregateExpression> others = new ArrayList<>();

  /** The names by which the others read {@link #otherInputs}. */
  final List<Attribute> otherColumns = new ArrayList<>();

  // These three are bound to the input rows. There is a value for each of our calls.
  public final List<Expression> keys = new ArrayList<>();
  final List<Expression> values = new ArrayList<>();
  final List<Expression> otherInputs = new ArrayList<>();

  Calls(FusedStep plan) {
    this(plan, keysOf(plan), plan.child());
  }

  /** The step's calls, by other keys and over another operator's rows. */
  public Calls(FusedStep plan, List<Expression> groupBy, SparkPlan source) {
    List<Attribute> input = list(source.output());
    AggregateMode mode = plan.aggregateExpressions().head().mode();
    merges = mode == PartialMerge$.MODULE$ || mode == Final$.MODULE$;
    finishes = mode == Complete$.MODULE$ || mode == Final$.MODULE$;
    groupBy.forEach(key -> keys.add(bound(key, input)));
    int stateAt = plan.initialInputBufferOffset();
    for (AggregateExpression call : list(plan.aggregateExpressions())) {
      if (isOurs(call)) {
        ours.add((UllAggregate) call.aggregateFunction());
      } else {
        others.add(call);
      }
      if (merges) {
        for (Attribute state : stateOf(call)) {
          Expression field = new BoundReference(stateAt++, state.dataType(), true);
          (isOurs(call) ? values : otherInputs).add(field);
        }
      } else if (isOurs(call)) {
        values.add(bound(Expressions.valueOf(call), input));
      }
    }
    for (Attribute column : input) {
      if (!merges && others.stream().anyMatch(call -> call.references().contains(column))) {
        otherColumns.add(column);
        otherInputs.add(bound(column, input));
      }
    }
  }

  private static List<Expression> keysOf(FusedStep plan) {
    return list(plan.groupingExpressions()).stream()
        .map(Expression.class::cast)
        .collect(Collectors.toList());
  }

  public static boolean isOurs(AggregateExpression call) {
    return isOurCall(call.aggregateFunction());
  }

  static boolean isOurCall(Expression function) {
    return function instanceof UllAggregate && ((UllAggregate) function).options() != null;
  }

  public static boolean isUnion(UllAggregate call) {
    return call.bound().input().takesSketches();
  }

  static List<Attribute> stateOf(AggregateExpression call) {
    return list(call.aggregateFunction().inputAggBufferAttributes());
  }

  static boolean canFuse(ObjectHashAggregateExec step) {
    for (NamedExpression key : list(step.groupingExpressions())) {
      if (!((Expression) key).deterministic() || hasCollation(((Expression) key).dataType())) {
        return false;
      }
    }
    List<AggregateExpression> calls = list(step.aggregateExpressions());
    for (AggregateExpression call : calls) {
      // Its state is an object, whose size nothing tells.
      boolean opaque =
          !isOurs(call) && call.aggregateFunction() instanceof TypedImperativeAggregate;
      // Spark plans an IN subquery only where it sees one, and it sees just our calls' leaves.
      if (opaque
          || call.exists(InSubquery.class::isInstance)
          || !call.deterministic()
          || call.mode() != calls.get(0).mode()) {
        return false;
      }
    }
    return calls.stream().anyMatch(Calls::isOurs);
  }

  /** Equal values may then differ in their bytes. It goes by name, since Spark 3.5 has none. */
  public static boolean hasCollation(DataType type) {
    return type.catalogString().matches("(?s).* collate (?!UTF8_BINARY\\b).*");
  }

  /**
   * An expression without generated code needs a whole row, which a generated loop lacks. So does
   * Spark, to split the code of one large expression.
   */
  boolean canGenerate() {
    return Stream.concat(keys.stream(), values.stream())
        .allMatch(
            input ->
                !input.exists(CodegenFallback.class::isInstance)
                    && nodesOf(input) <= MOST_GENERATED_NODES);
  }

  private static int nodesOf(Expression tree) {
    return 1 + list(tree.children()).stream().mapToInt(Calls::nodesOf).sum();
  }

  public static Expression bound(Expression expression, List<Attribute> input) {
    return BindReferences.bindReference(
        expression, package$.MODULE$.AttributeSeq(seq(input)), false);
  }
}
