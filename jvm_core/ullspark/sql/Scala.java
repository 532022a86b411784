package ullspark.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import scala.PartialFunction;
import scala.collection.Iterator;
import scala.collection.immutable.$colon$colon;
import scala.collection.immutable.Nil$;
import scala.collection.immutable.Seq;
import scala.runtime.AbstractPartialFunction;

/**
 * Scala's types from Java, by calls that Scala 2.12 and 2.13 share. Their one other difference, the
 * package of Seq, is bridged by the jar's build, which copies each class that depends on it.
 */
public final class Scala {
  private Scala() {}

  public static <T> List<T> list(Seq<? extends T> seq) {
    List<T> list = new ArrayList<>();
    for (Iterator<? extends T> each = seq.iterator(); each.hasNext(); ) {
      list.add(each.next());
    }
    return list;
  }

  @SuppressWarnings("unchecked") // the empty list is a list of anything
  public static <T> Seq<T> seq(List<? extends T> list) {
    scala.collection.immutable.List<T> seq =
        (scala.collection.immutable.List<T>) (Object) Nil$.MODULE$;
    for (int i = list.size() - 1; i >= 0; i--) {
      seq = new $colon$colon<>(list.get(i), seq);
    }
    return seq;
  }

  /** A rule for Spark's transform methods. It returns what it leaves alone. */
  public static <T> PartialFunction<T, T> everywhere(UnaryOperator<T> rule) {
    return new AbstractPartialFunction<T, T>() {
      @Override
      public boolean isDefinedAt(T node) {
        return true;
      }

      @Override
      public T apply(T node) {
        return rule.apply(node);
      }
    };
  }
}
