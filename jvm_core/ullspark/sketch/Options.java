package ullspark.sketch;

import java.io.Serializable;

/** What a call asks of its sketches. A union asks for compact ones, and gets them if it can. */
public final class Options implements Serializable {
  private static final long serialVersionUID = 1;

  public final int p;
  public final Estimator estimator;
  public final boolean compact;

  public Options(int p, Estimator estimator, boolean compact) {
    this.p = p;
    this.estimator = estimator;
    this.compact = compact;
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Options && toString().equals(other.toString());
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }

  @Override
  public String toString() {
    return "p=" + p + ", " + estimator + (compact ? ", compact" : "");
  }
}
