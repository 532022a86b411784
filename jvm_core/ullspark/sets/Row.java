package ullspark.sets;

import java.util.Arrays;
import java.util.BitSet;
import ullspark.sketch.Estimator;
import ullspark.sketch.Options;
import ullspark.sketch.Registers;
import ullspark.sketch.Sketch;

/**
 * The sketches of one question, and the choice of how to answer it. They get their bits by their
 * bytes, so their order changes nothing. It follows set_sizes.pyx.
 */
final class Row {
  private final Confidence confidence;

  /** By bit. */
  private final Input[] inputs;

  /** By the position in which a sketch was given. */
  private final int[] bits;

  /** The bits of the inputs that have values. */
  private final BitSet filled = new BitSet();

  // Each is made when it is first needed.
  private Input union;
  private SketchBounds unionSize;
  private Shares shares;

  Row(byte[][] sketches, Confidence confidence) {
    SetSizes.checkCount(sketches.length);
    this.confidence = confidence;
    Integer[] positions = new Integer[sketches.length];
    Arrays.setAll(positions, position -> position);
    Arrays.sort(positions, (a, b) -> ByteOrdering.compare(sketches[a], sketches[b]));
    inputs = new Input[sketches.length];
    bits = new int[sketches.length];
    for (int bit = 0; bit < inputs.length; bit++) {
      Interruption.check();
      bits[positions[bit]] = bit;
      inputs[bit] = Input.open(sketches[positions[bit]]);
      filled.set(bit, !inputs[bit].isEmpty());
    }
  }

  Bounds setSize(SetExpression expression) {
    int[] program = expression.program.clone();
    Arrays.setAll(program, at -> program[at] < 0 ? program[at] : bits[program[at]]);
    BitSet implied = new BitSet();
    expression.implied.stream().forEach(position -> implied.set(bits[position]));
    Question question = new Question.Satisfies(inputs.length, program);
    return expression.isUnion ? ofUnion(question) : answer(question, implied);
  }

  /** The values in {@code fewest} to {@code most} inputs. An empty input adds to no count. */
  Bounds between(long fewest, int most) {
    int candidates = filled.cardinality();
    if (fewest > candidates) {
      return Bounds.ZERO;
    }
    Question question = new Question.Between(inputs.length, (int) fewest, most);
    if (fewest == 1 && most >= candidates) {
      return ofUnion(question);
    }
    return answer(question, fewest == candidates ? filled : new BitSet());
  }

  /** Above FEW_INPUTS, one pass over the ring serves every count, with the union as the anchor. */
  Bounds[] frequencies() {
    int candidates = filled.cardinality();
    if (candidates > 1 && countsTokens()) {
      return TokenCounts.answer(inputs, new Question.HowMany(inputs.length), confidence);
    }
    Bounds[] found = new Bounds[inputs.length];
    if (candidates > 1 && inputs.length > Cells.FEW_INPUTS) {
      Arrays.fill(found, Bounds.ZERO);
      System.arraycopy(shares().ofEveryCount(inputs.length, candidates), 0, found, 0, candidates);
    } else {
      Arrays.setAll(found, at -> between(at + 1L, at + 1));
    }
    return found;
  }

  /** Counting compact inputs' tokens has less error than estimating their dense union. */
  private Bounds ofUnion(Question question) {
    if (filled.isEmpty()) {
      return Bounds.ZERO;
    }
    if (countsTokens() && !union().compact) {
      return TokenCounts.answer(inputs, question, confidence)[0];
    }
    return unionSize().bounds;
  }

  /** {@code implied} has the bits of the inputs that hold the whole result. */
  private Bounds answer(Question question, BitSet implied) {
    if (filled.isEmpty()) {
      return Bounds.ZERO;
    }
    if (countsTokens()) {
      return TokenCounts.answer(inputs, question, confidence)[0];
    }
    SketchBounds anchor = null;
    int anchorBit = 0;
    for (int bit = implied.nextSetBit(0); bit >= 0; bit = implied.nextSetBit(bit + 1)) {
      Interruption.check();
      SketchBounds size = SketchBounds.measure(inputs[bit], confidence);
      if (anchor == null || size.bounds.estimate < anchor.bounds.estimate) {
        anchor = size;
        anchorBit = bit;
      }
    }
    if (anchor == null) {
      return shares().ofUnion(question);
    }
    return anchor.bounds.estimate == 0
        ? Bounds.ZERO
        : shares().ofInput(question, anchorBit, anchor);
  }

  private boolean allCompact() {
    return Arrays.stream(inputs).allMatch(input -> input.compact);
  }

  private boolean countsTokens() {
    return allCompact()
        && (TokenCounts.total(inputs) <= TokenCounts.MOST_VALUES
            || unionSize().bounds.estimate <= TokenCounts.MOST_VALUES);
  }

  private Input union() {
    if (union == null) {
      int p = Arrays.stream(inputs).mapToInt(input -> input.p).min().orElse(Registers.MAX_P);
      union = new Input(allCompact() ? mergedTokens(p) : mergedRegisters(p), p);
    }
    return union;
  }

  /** The union of compact inputs. It is compact too if its tokens fit at this precision. */
  private byte[] mergedTokens(int p) {
    Sketch merged = new Sketch(new Options(p, Estimator.ML, true));
    for (Input input : inputs) {
      Interruption.check();
      merged.addStored(input.bytes, p);
    }
    return merged.toBytes();
  }

  private byte[] mergedRegisters(int p) {
    byte[] merged = new byte[1 << p];
    for (Input input : inputs) {
      Interruption.check();
      input.mergeInto(merged, p);
    }
    return merged;
  }

  private SketchBounds unionSize() {
    if (unionSize == null) {
      unionSize = SketchBounds.measure(union(), confidence);
    }
    return unionSize;
  }

  private Shares shares() {
    if (shares == null) {
      shares = new Shares(inputs, union(), unionSize(), confidence);
    }
    return shares;
  }
}
