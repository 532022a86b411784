package ullspark.install;

import org.slf4j.LoggerFactory;

/** A way of running that depends on Spark's internals, and is used only on evidence. */
final class Step {
  interface Check {
    void run() throws Exception;
  }

  /** Empty while there is none. */
  volatile String obstacle = "";

  private final String consequence;

  /** {@code consequence} says what happens without this step. */
  Step(String consequence) {
    this.consequence = consequence;
  }

  /** Runs the code unless the step has failed. If the code fails, so does the step, for good. */
  boolean attempt(Check check) {
    try {
      if (works()) {
        check.run();
      }
    } catch (Exception | LinkageError | AssertionError error) {
      if (error instanceof InterruptedException || error.toString().contains("cancelled")) {
        throw new IllegalStateException(error); // the user's doing, and no evidence
      }
      obstacle = error.toString().split("\n")[0];
      LoggerFactory.getLogger("ullspark")
          .warn("ull-spark {} on this build of Spark, because of {}", consequence, obstacle);
    }
    return works();
  }

  boolean works() {
    return obstacle.isEmpty();
  }
}
