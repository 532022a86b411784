package ullspark.sets;

import static ullspark.sets.Crowding.RUN;
import static ullspark.sets.Question.LANES;

import java.util.Arrays;
import ullspark.sketch.Likelihood;
import ullspark.sketch.Tokens;

/**
 * Answers a question about compact sketches by counting their tokens, and allows for values that
 * share one. token_counts.pyx has the reasoning.
 */
final strictfp class TokenCounts {
  /** With more values than this, the tokens are too crowded to undo. */
  static final int MOST_VALUES = 1 << 24;

  /** Up to so many tokens, no three values are expected to share one. */
  private static final int MOST_FOR_PAIRS = 1 << 18;

  private static final int LARGEST_POISSON_MEAN = 100;

  private final Question question;
  private final Confidence confidence;
  private final int longestRun;

  /** By a run's length less one, and its class. */
  private final int[][] counts;

  /** For each class, the sum of the squared changes in its count if two neighbours were one. */
  private final int[] squares;

  /** For each class, how often that change would be 2. */
  private final int[] doubles;

  private double tokens;
  private double values;
  private double[] weights;

  private TokenCounts(Question question, Confidence confidence, int longestRun) {
    this.question = question;
    this.confidence = confidence;
    this.longestRun = longestRun;
    this.counts = new int[longestRun][question.classes];
    this.squares = new int[question.classes];
    this.doubles = new int[question.classes];
  }

  static int total(Input[] inputs) {
    return Arrays.stream(inputs).mapToInt(input -> input.tokens).sum();
  }

  /** The bounds of each class from 1 on. There must be a token. */
  static Bounds[] answer(Input[] inputs, Question question, Confidence confidence) {
    TokenCounts counted =
        new TokenCounts(question, confidence, total(inputs) <= MOST_FOR_PAIRS ? 2 : RUN);
    TokenStream stream = new TokenStream(inputs, counted.longestRun - 1);
    counted.countRuns(stream);
    counted.weigh(stream.atLevel);
    Bounds[] bounds = new Bounds[question.classes - 1];
    Arrays.setAll(bounds, at -> counted.bound(at + 1));
    return bounds;
  }

  private void countRuns(TokenStream stream) {
    int words = question.words;
    int reach = longestRun - 1;
    // One lane is left for the neighbour of the last start.
    int mostHeld = LANES - 1 + reach;
    long[] members = new long[mostHeld * words];
    long[] runs = new long[LANES * words];
    int[] alone = new int[LANES];
    int[] answers = new int[LANES];
    for (int held = 0; ; held = reach) {
      Interruption.check();
      while (held < mostHeld && stream.next(members, held)) {
        held++;
      }
      int starts = held - reach;
      if (starts == 0) {
        return;
      }
      question.classify(members, starts + 1, alone);
      tally(counts[0], alone, starts);
      System.arraycopy(members, 0, runs, 0, starts * words);
      for (int j = 1; j < longestRun; j++) {
        for (int at = 0; at < starts * words; at++) {
          runs[at] |= members[j * words + at];
        }
        question.classify(runs, starts, answers);
        tally(counts[j], answers, starts);
        if (j == 1) {
          addSquares(alone, answers, starts);
        }
      }
      System.arraycopy(members, starts * words, members, 0, reach * words);
    }
  }

  private static void tally(int[] byClass, int[] answers, int count) {
    for (int lane = 0; lane < count; lane++) {
      byClass[answers[lane]]++;
    }
  }

  /** Adds the square of [first] + [second] - [both] to each class, term by term. */
  private void addSquares(int[] alone, int[] paired, int count) {
    for (int lane = 0; lane < count; lane++) {
      int first = alone[lane];
      int second = alone[lane + 1];
      int both = paired[lane];
      squares[first] += 1 + 2 * (oneIfEqual(first, second) - oneIfEqual(first, both));
      squares[second] += 1 - 2 * oneIfEqual(second, both);
      squares[both] += 1;
      doubles[first] += oneIfEqual(first, second) & ~oneIfEqual(first, both);
    }
  }

  private static int oneIfEqual(int a, int b) {
    return ((a ^ b) - 1) >>> 31;
  }

  private void weigh(int[] atLevel) {
    double[] seen = new double[atLevel.length];
    Arrays.setAll(seen, level -> atLevel[level]);
    values = (1 << Tokens.INDEX_BITS) * Likelihood.ofTokens(seen).bestRate();
    Crowding crowding = Crowding.ofTokens(atLevel, values);
    tokens = crowding.allCopies;
    weights = crowding.weights;
  }

  private Bounds bound(int answer) {
    double count = counts[0][answer];
    double weighted = 0;
    for (int j = 0; j < longestRun; j++) {
      weighted += weights[j] * counts[j][answer];
    }
    // The class's share, with the crowding undone by the weights, times all the values.
    double unrounded = values * weighted / tokens;
    double estimate = OverlapEstimate.corrected(count, unrounded);
    // The birthday problem: of n tokens, n^2 / 2 pairs each share with probability 2^-26 / 3. This
    // is the expected number of such pairs for each token.
    double sharing = Math.scalb(tokens / 6, -Tokens.INDEX_BITS);
    if (sharing * tokens <= LARGEST_POISSON_MEAN) {
      // The count, less those that sharing may have brought in, or plus those it may have hidden.
      double lower = Math.max(count - mostEvents(sharing * counts[1][answer]), 0);
      // One shared token can hide two of the class, so the loss is a compound Poisson count. It is
      // taken as a Poisson count of larger steps, with the same mean and variance.
      double atOnce = 1 + doubles[answer] / Math.max(count, 1);
      double hidden = Math.floor(atOnce * mostEvents(2 * sharing * count / atOnce) + 0.5);
      return Bounds.around(lower, estimate, count + hidden);
    }
    // The variance of a compound Poisson sum: the rate of sharing times the squared changes. The
    // last factor is for triples, and for the weights, which magnify each shared token.
    double variance = sharing * squares[answer] * (1 + 10 * sharing);
    double half = Math.max(mostEvents(variance) - variance, 0);
    double lower = Math.max(Math.floor(unrounded - half + 0.5), 0);
    return Bounds.around(lower, estimate, Math.floor(Math.max(unrounded, 0) + half + 0.5));
  }

  /** The upper end of a Poisson count's interval: its quantile at (1 + level) / 2. */
  private double mostEvents(double mean) {
    if (mean > LARGEST_POISSON_MEAN) {
      // The normal approximation, rounded up.
      return Math.floor(mean + confidence.deviations * Math.sqrt(mean) + 1);
    }
    double term = 1 / (1 + PortableMath.expm1(mean));
    double covered = term;
    int count = 0;
    while (covered < (1 + confidence.level) / 2 && count < 1000) {
      count++;
      term *= mean / count;
      covered += term;
    }
    return count;
  }
}
