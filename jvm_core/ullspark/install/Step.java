package ullspark.install;

import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.LoggerFactory;

/** A way of running that depends on Spark's internals, and is used only on evidence. */
final class Step {
  interface Check {
    void run() throws Exception;
  }

  /** Runs a small query, with this step or without, and returns its rows. */
  interface Trial {
    Object rows(boolean withStep);
  }

  /** A job can fail by chance, but hardly this often just after Spark's own plan has worked. */
  private static final int FAILURES_THAT_COUNT = 3;

  private final String consequence;
  private final AtomicInteger failures = new AtomicInteger();

  /** What has turned the step off for good. Empty while there is none. */
  private volatile String obstacle = "";

  /** What kept the last trial from an answer, if anything did. */
  private volatile String mishap = "";

  private volatile boolean passedTrial;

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
      fail(described(error));
    }
    return works();
  }

  /**
   * Whether the step gives the stock plan's rows. A trial that cannot tell, as when an executor is
   * lost, says no for now, and runs again the next time. Two threads may both run it, which is
   * better than one waiting under a lock.
   */
  boolean passes(Trial trial) {
    if (passedTrial || !works()) {
      return works();
    }
    Object expected = null;
    try {
      expected = trial.rows(false);
      if (trial.rows(true).equals(expected)) {
        passedTrial = true;
      } else {
        fail("the operator and the stock plan disagreed in a trial");
      }
    } catch (Exception | LinkageError | AssertionError error) {
      String reason = described(error);
      if (expected != null && failures.incrementAndGet() >= FAILURES_THAT_COUNT) {
        fail(reason);
      } else {
        postpone(reason);
      }
    }
    return passedTrial && works();
  }

  boolean works() {
    return obstacle.isEmpty();
  }

  /** Why the step is not in use, or empty if it is. */
  String obstacle() {
    return !works() || passedTrial ? obstacle : mishap;
  }

  private void fail(String reason) {
    obstacle = reason;
    LoggerFactory.getLogger("ullspark")
        .warn("ull-spark {} on this build of Spark, because of {}", consequence, obstacle);
  }

  private void postpone(String reason) {
    boolean isFirst = mishap.isEmpty();
    mishap = "a trial that did not finish, and will run again: " + reason;
    if (isFirst) {
      LoggerFactory.getLogger("ullspark")
          .warn("ull-spark {} for now, because of {}", consequence, mishap);
    }
  }

  /** Throws if the user has stopped the query, which is no evidence. */
  private static String described(Throwable error) {
    if (error instanceof InterruptedException || error.toString().contains("cancelled")) {
      throw new IllegalStateException(error);
    }
    return error.toString().split("\n")[0];
  }
}
