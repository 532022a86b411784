package org.apache.spark.sql.execution.aggregate;

import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.execution.SparkPlan;
import scala.Option;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;

/**
 * What javac sees of Spark's class. It refuses to extend the real one, in which Scala left a method
 * without its generic types. This is not in the jar, and Linkage checks the real one at run time.
 */
@SuppressWarnings("serial")
public class ObjectHashAggregateExec extends SparkPlan {
  public ObjectHashAggregateExec(
      Option<Seq<Expression>> spread,
      boolean streaming,
      Option<Object> tasks,
      Seq<NamedExpression> keys,
      Seq<AggregateExpression> calls,
      Seq<Attribute> callResults,
      int stateAt,
      Seq<NamedExpression> results,
      SparkPlan child) {}

  public native ObjectHashAggregateExec copy(
      Option<Seq<Expression>> spread,
      boolean streaming,
      Option<Object> tasks,
      Seq<NamedExpression> keys,
      Seq<AggregateExpression> calls,
      Seq<Attribute> callResults,
      int stateAt,
      Seq<NamedExpression> results,
      SparkPlan child);

  public native Option<Seq<Expression>> requiredChildDistributionExpressions();
  public native boolean isStreaming();
  public native Option<Object> numShufflePartitions();
  public native Seq<NamedExpression> groupingExpressions();
  public native Seq<AggregateExpression> aggregateExpressions();
  public native Seq<Attribute> aggregateAttributes();
  public native int initialInputBufferOffset();
  public native Seq<NamedExpression> resultExpressions();
  public native SparkPlan child();
  public native Seq<SparkPlan> children();
  public native SparkPlan withNewChildrenInternal(IndexedSeq<SparkPlan> children);
  public native Seq<Attribute> output();
  public native RDD<InternalRow> doExecute();
  public native scala.collection.Iterator<Object> productIterator();
  public native int productArity();
  public native Object productElement(int at);
  public native boolean canEqual(Object other);
}
