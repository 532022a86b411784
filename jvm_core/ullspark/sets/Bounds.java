package ullspark.sets;

import java.util.Objects;

/** An estimate within its confidence interval. A saturated sketch gives infinities. */
public final class Bounds {
  static final Bounds ZERO = new Bounds(0, 0, 0);

  public final double lower;
  public final double estimate;
  public final double upper;

  Bounds(double lower, double estimate, double upper) {
    this.lower = lower;
    this.estimate = estimate;
    this.upper = upper;
  }

  /** The interval is widened to hold the estimate. */
  static Bounds around(double lower, double estimate, double upper) {
    return new Bounds(Math.min(lower, estimate), estimate, Math.max(upper, estimate));
  }

  @Override
  public boolean equals(Object other) {
    if (!(other instanceof Bounds)) {
      return false;
    }
    Bounds that = (Bounds) other;
    return Double.compare(lower, that.lower) == 0
        && Double.compare(estimate, that.estimate) == 0
        && Double.compare(upper, that.upper) == 0;
  }

  @Override
  public int hashCode() {
    return Objects.hash(lower, estimate, upper);
  }

  @Override
  public String toString() {
    return "Bounds(lower=" + lower + ", estimate=" + estimate + ", upper=" + upper + ")";
  }
}
