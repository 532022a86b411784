package ullspark.sketch;

import java.util.Arrays;

/** All that a count needs of a sketch: how many registers and tokens it has of each kind. */
public final class Histograms implements CountedCells.Changes {
  private final Options options;
  private final int[] registersByValue = new int[256];
  private final int[] tokensByZeros = new int[Tokens.MOST_ZEROS + 1];
  private int tokens;

  /** The estimate of the registers, or -1 if one has changed since. */
  private long estimate = -1;

  public Histograms(Options options) {
    this.options = options;
    registersByValue[0] = 1 << options.p;
  }

  @Override
  public void registerChanged(int from, int to) {
    registersByValue[from]--;
    registersByValue[to]++;
    estimate = -1;
  }

  @Override
  public void tokensChanged(int zeros, int by) {
    tokensByZeros[zeros] += by;
    tokens += by;
  }

  /** What {@link Sketch#count} gives for the same hashes. */
  public long count() {
    if (options.compact && tokens <= Tokens.most(options.p)) {
      return tokens <= Tokens.EXACT_UP_TO
          ? tokens
          : Math.round(MlEstimator.estimateTokens(tokensByZeros));
    }
    if (estimate < 0) {
      estimate = options.estimator.count(registersByValue, options.p);
    }
    return estimate;
  }

  public void clear() {
    Arrays.fill(registersByValue, 0);
    registersByValue[0] = 1 << options.p;
    Arrays.fill(tokensByZeros, 0);
    tokens = 0;
    estimate = -1;
  }
}
