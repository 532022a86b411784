package ullspark.sets;

import java.util.Arrays;

/**
 * What is asked of a value, given its pattern: a bit for each input that holds it. The answer is a
 * class, which is 0 or 1, or else a count. It follows question.pyx, and is not safe for threads.
 */
abstract class Question {
  /** How many patterns are classified at once. */
  static final int LANES = 64;

  final int inputs;

  /** The longs in one pattern. */
  final int words;

  final int classes;

  private Question(int inputs, int classes) {
    this.inputs = inputs;
    this.words = wordsFor(inputs);
    this.classes = classes;
  }

  static int wordsFor(int inputs) {
    return Math.max(1, (inputs + 63) / 64);
  }

  /** Writes the class of each of the first {@code count} patterns. There are at most LANES. */
  abstract void classify(long[] patterns, int count, int[] answers);

  static int countBits(long[] patterns, int lane, int words) {
    if (words == 1) {
      return Long.bitCount(patterns[lane]);
    }
    int held = 0;
    for (int at = lane * words; at < (lane + 1) * words; at++) {
      held += Long.bitCount(patterns[at]);
    }
    return held;
  }

  /** How many of the inputs hold it. */
  static final class HowMany extends Question {
    HowMany(int inputs) {
      super(inputs, inputs + 1);
    }

    @Override
    void classify(long[] patterns, int count, int[] answers) {
      for (int lane = 0; lane < count; lane++) {
        answers[lane] = countBits(patterns, lane, words);
      }
    }
  }

  /** Whether from {@code fewest} to {@code most} of the inputs hold it. */
  static final class Between extends Question {
    private final int fewest;
    private final int most;

    Between(int inputs, int fewest, int most) {
      super(inputs, 2);
      this.fewest = fewest;
      this.most = most;
    }

    @Override
    void classify(long[] patterns, int count, int[] answers) {
      for (int lane = 0; lane < count; lane++) {
        int held = countBits(patterns, lane, words);
        // By sign bits, since a branch would be hard to predict.
        answers[lane] = ~((held - fewest) | (most - held)) >>> 31;
      }
    }
  }

  /** Whether one input holds it. */
  static final class InInput extends Question {
    private final int bit;

    InInput(int inputs, int bit) {
      super(inputs, 2);
      this.bit = bit;
    }

    @Override
    void classify(long[] patterns, int count, int[] answers) {
      for (int lane = 0; lane < count; lane++) {
        answers[lane] = (int) (patterns[lane * words + bit / 64] >>> (bit % 64)) & 1;
      }
    }
  }

  /** Whether it satisfies a program of bits and SetExpression's operators, in postfix order. */
  static final class Satisfies extends Question {
    private final int[] program;

    /** For each input, a bit for each lane. */
    private final long[] byInput;

    /** Within each pair of brackets, at most one operand waits for each of the four operators. */
    private final long[] stack = new long[4 * (ExpressionParser.MOST_BRACKETS + 2)];

    Satisfies(int inputs, int[] program) {
      super(inputs, 2);
      this.program = program;
      this.byInput = new long[64 * words];
    }

    @Override
    void classify(long[] patterns, int count, int[] answers) {
      Arrays.fill(byInput, 0);
      for (int word = 0; word < words; word++) {
        for (int lane = 0; lane < count; lane++) {
          byInput[64 * word + lane] = patterns[lane * words + word];
        }
        transpose(64 * word);
      }
      long satisfied = evaluate();
      for (int lane = 0; lane < count; lane++) {
        answers[lane] = (int) (satisfied >>> lane) & 1;
      }
    }

    /** Mirrors a square of 64 by 64 bits, by swapping ever smaller blocks across its diagonal. */
    private void transpose(int start) {
      long lowHalves = 0xFFFFFFFFL;
      for (int size = 32; size > 0; size /= 2) {
        for (int pair = 0; pair < 32; pair++) {
          int row = start + pair + (pair & -size);
          long differing = ((byInput[row] >>> size) ^ byInput[row + size]) & lowHalves;
          byInput[row] ^= differing << size;
          byInput[row + size] ^= differing;
        }
        lowHalves ^= lowHalves << (size / 2);
      }
    }

    /** Runs the program on all lanes at once. */
    private long evaluate() {
      int height = 0;
      for (int step : program) {
        if (step >= 0) {
          stack[height++] = byInput[step];
          continue;
        }
        long right = stack[--height];
        if (step == SetExpression.UNION) {
          stack[height - 1] |= right;
        } else if (step == SetExpression.INTERSECTION) {
          stack[height - 1] &= right;
        } else if (step == SetExpression.DIFFERENCE) {
          stack[height - 1] &= ~right;
        } else {
          stack[height - 1] ^= right;
        }
      }
      return stack[0];
    }
  }
}
