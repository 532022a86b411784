package ullspark.window;

import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import ullspark.sketch.Memory;

/** What one frame uses of the task's {@link WindowMemory}, within its own budget. */
final class FrameMemory implements Memory {
  /** Part of a call's fixed size, so that small partitions need no word with the task's account. */
  private static final long OWN_BYTES_A_CALL = 1 << 13;

  /** A frame that works ahead has this much for that time. No other operator runs meanwhile. */
  private static final long OWN_BYTES_AHEAD = 2 << 20;

  /** The account is asked for whole multiples of this. */
  private static final long STEP = 1 << 12;

  private final WindowMemory account;
  private final long budget;
  private final long ownBytes;

  /** A task may run thousands of operators, and leave each in the middle of a partition. */
  private final Reference<RollingFrame> frame;

  private long granted;
  private long inUse;

  FrameMemory(WindowMemory account, long budget, int calls, RollingFrame frame) {
    this(account, budget, calls * OWN_BYTES_A_CALL, new WeakReference<>(frame));
  }

  private FrameMemory(
      WindowMemory account, long budget, long ownBytes, Reference<RollingFrame> frame) {
    this.account = account;
    this.budget = budget;
    this.ownBytes = ownBytes;
    this.frame = frame;
  }

  /** Memory for {@link CountsAhead}, which must give it back before the frame's row is done. */
  FrameMemory forWorkingAhead() {
    return new FrameMemory(account, budget, OWN_BYTES_AHEAD, frame);
  }

  @Override
  public boolean allows(long bytes) {
    long missing = inUse + bytes - ownBytes - granted;
    if (missing <= 0) {
      return true;
    }
    long more = (missing + STEP - 1) / STEP * STEP;
    if (granted + missing > budget || !account.grant(this, more)) {
      return false;
    }
    granted += more;
    return true;
  }

  @Override
  public void count(long bytes) {
    inUse += bytes;
  }

  boolean hasGrant() {
    return granted > 0;
  }

  /** All that it was granted must be out of use. */
  void returnGrant() {
    granted = 0;
    account.takeBack(this);
  }

  /** Has the frame let go of its memory, if it can now. */
  void releaseFrame() {
    RollingFrame holder = frame.get();
    if (holder == null) {
      returnGrant();
    } else {
      holder.releaseUnlessBusy();
    }
  }
}
