package ullspark.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import scala.Function;
import scala.Option;
import scala.PartialFunction;
import scala.collection.JavaConverters;
import scala.collection.immutable.Seq;

/**
 * Scala's types from Java, by calls that Scala 2.12 and 2.13 share. Their one other difference, the
 * package of Seq, is bridged by the jar's build, which copies each class that depends on it.
 */
@SuppressWarnings("deprecation") // Scala 2.12 has no other converters
public final class Scala {
  private Scala() {}

  public static <T> List<T> list(Seq<? extends T> seq) {
    return new ArrayList<>(JavaConverters.seqAsJavaList(seq));
  }

  public static <T> Seq<T> seq(List<? extends T> list) {
    return JavaConverters.<T>asScalaBuffer(new ArrayList<>(list)).toList();
  }

  /** A rule for Spark's transform methods. It returns what it leaves alone. */
  public static <T> PartialFunction<T, T> everywhere(UnaryOperator<T> rule) {
    return Function.unlift(node -> Option.apply(rule.apply(node)));
  }
}
