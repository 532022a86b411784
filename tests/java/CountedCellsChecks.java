package ullspark.sketch;

import static ullspark.tests.Checks.expect;

import java.util.Random;
import java.util.SplittableRandom;

/** A queue of hashes must count as a sketch that is made anew from those that are in it. */
public final class CountedCellsChecks {
  private static final int STEPS = 150_000;

  private CountedCellsChecks() {}

  public static void peopleWhoReturnInANarrowFrame() {
    slide(8, 40, 25);
    slide(12, 3000, 600);
  }

  public static void peopleWhoReturnInAFrameWiderThanWhatCanBeReplaced() {
    slide(12, 40_000, 500);
    slide(12, 40_000, 30_000);
  }

  /** The crowd shrinks and grows again, so that the sketch changes its form both ways. */
  private static void slide(int p, int width, int crowd) {
    Random random = new Random(width + crowd);
    Options options = new Options(p, Estimator.ML, true);
    Histograms histograms = new Histograms(options);
    CountedCells cells = new CountedCells(options, new SketchArrayChecks.Unlimited(), histograms);
    long[] hashes = new long[STEPS];
    for (int at = 0; at < STEPS; at++) {
      int people = at / (STEPS / 3) == 1 ? 20 : 2 * crowd;
      hashes[at] = new SplittableRandom(random.nextInt(people)).nextLong();
      expect(cells.add(hashes[at]), true);
      if (at >= width) {
        cells.remove(hashes[at - width]);
      }
      if (at % 997 == 0) {
        Sketch direct = new Sketch(options);
        for (int each = Math.max(0, at - width + 1); each <= at; each++) {
          direct.addHash(hashes[each], options);
        }
        expect(histograms.count(), direct.count());
        expect(cells.registers(), Unions.dense(direct.toBytes(), p));
      }
    }
  }
}
