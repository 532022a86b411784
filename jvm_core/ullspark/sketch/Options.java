package ullspark.sketch;

/** What a call asks of its sketches. A union asks for compact ones, and gets them if it can. */
public final class Options {
  public final int p;
  public final Estimator estimator;
  public final boolean compact;

  public Options(int p, Estimator estimator, boolean compact) {
    this.p = p;
    this.estimator = estimator;
    this.compact = compact;
  }
}
