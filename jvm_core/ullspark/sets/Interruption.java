package ullspark.sets;

import java.util.concurrent.CancellationException;

/** Lets a long question be stopped. */
final class Interruption {
  private Interruption() {}

  /** The thread stays interrupted, so that its owner can see why. */
  static void check() {
    if (Thread.currentThread().isInterrupted()) {
      throw new CancellationException("a question about sketches was interrupted");
    }
  }
}
