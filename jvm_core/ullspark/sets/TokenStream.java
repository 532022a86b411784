package ullspark.sets;

import java.util.Arrays;
import ullspark.sketch.Likelihood;

/**
 * The patterns of compact inputs' tokens, in the order of the tokens, which is random. It merges
 * the inputs as it goes, and so needs no memory for the tokens. It follows token_stream.pyx.
 */
final class TokenStream {
  private static final int BIT_WIDTH = Integer.numberOfTrailingZeros(SetSizes.MOST_SKETCHES);
  private static final long END = 1L << (32 + BIT_WIDTH);

  /** How many different tokens it has given, by update value. */
  final int[] atLevel = new int[Crowding.LEVELS];

  private final Input[] inputs;
  private final int words;
  private final int[] positions;

  /**
   * A tournament whose root is at 1. A leaf is an input's next token above the input's bit, and any
   * other node is the lesser of its two children.
   */
  private final long[] tree;

  private boolean cameRound;
  private int extra;

  /** After the last token it starts again, for {@code extra} more. There must be a token. */
  TokenStream(Input[] inputs, int extra) {
    this.inputs = inputs;
    this.words = Question.wordsFor(inputs.length);
    this.positions = new int[inputs.length];
    this.tree = new long[2 * inputs.length];
    this.extra = extra;
    rewind();
  }

  /** Writes the next pattern at this place. False if there is none. */
  boolean next(long[] patterns, int place) {
    if (tree[1] >= END) {
      cameRound = true;
      rewind();
    }
    long token = tree[1] >>> BIT_WIDTH;
    if (!cameRound) {
      atLevel[Likelihood.updateValue((int) token)]++;
    } else if (extra == 0) {
      return false;
    } else {
      extra--;
    }
    Arrays.fill(patterns, place * words, (place + 1) * words, 0);
    while (tree[1] >>> BIT_WIDTH == token) {
      int bit = (int) tree[1] & (SetSizes.MOST_SKETCHES - 1);
      patterns[place * words + bit / 64] |= 1L << (bit % 64);
      advance(bit);
    }
    return true;
  }

  private void rewind() {
    Arrays.fill(positions, 0);
    for (int bit = 0; bit < inputs.length; bit++) {
      tree[inputs.length + bit] = leaf(bit);
    }
    for (int node = inputs.length - 1; node > 0; node--) {
      tree[node] = lesser(tree[2 * node], tree[2 * node + 1]);
    }
  }

  private void advance(int bit) {
    positions[bit]++;
    long least = leaf(bit);
    for (int node = inputs.length + bit; node > 1; node >>>= 1) {
      tree[node] = least;
      least = lesser(least, tree[node ^ 1]);
    }
    tree[1] = least;
  }

  private long leaf(int bit) {
    return (inputs[bit].tokenOrEnd(positions[bit]) << BIT_WIDTH) | bit;
  }

  /** Without a branch, since the outcome is a coin toss. */
  private static long lesser(long a, long b) {
    return b + ((a - b) & ((a - b) >> 63));
  }
}
