package ullspark.sketch;

import java.util.Arrays;

/**
 * The distinct tokens in a queue of hashes, while they fit the compact form. Of more, it keeps only
 * the newest, which show that they do not: at most twice {@link #most}, and two.
 *
 * <p>Hashes are numbered as they enter, and a token has the number of its newest hash. Once too
 * many tokens have entered since the <i>mark</i>, any queue that reaches back beyond the mark is
 * dense. So the tokens from before it are dropped, and the mark moves to the end.
 *
 * <p>People return, so most hashes repeat a token. Such a hash <i>replaces</i> the earlier one,
 * which then leaves without a lookup, here or in the caller's table.
 */
final class RecentTokens {
  /** Only so many of the oldest hashes can be replaced, so that their bits have a fixed size. */
  private static final int REPLACEABLE = 1 << 14;

  /** Up to this many tokens are kept though they do not fit, since later hashes may repeat them. */
  private static final int WORTH_KEEPING = 1 << 12;

  /** More tokens than this since the mark are too many. */
  private final int most;

  private final CountedCells.Changes changes;

  /** From each token plus one, which is never 0, to its number. */
  private final IntTable numbers;

  /** A ring with a bit for each number from the oldest on. */
  private final long[] replaced = new long[REPLACEABLE / Long.SIZE];

  // Numbers may wrap round, so only their distances from the oldest are compared.
  private int oldest;
  private int next;
  private int mark;

  private int tokensSinceMark;

  RecentTokens(int p, Memory memory, CountedCells.Changes changes) {
    most = Math.max(Tokens.most(p), Math.min(1 << p, WORTH_KEEPING));
    numbers = new IntTable(memory);
    this.changes = changes;
  }

  boolean makeRoom() {
    return numbers.makeRoom();
  }

  /** Returns whether its hash replaces an earlier one. */
  boolean add(int token) {
    int slot = numbers.slotOf(token + 1);
    boolean replaces = false;
    if (numbers.isFree(slot)) {
      changes.tokensChanged(Tokens.zeros(token), 1);
      tokensSinceMark++;
    } else {
      int earlier = numbers.valueAt(slot);
      tokensSinceMark += isBeforeMark(earlier) ? 1 : 0;
      replaces = Integer.compareUnsigned(earlier - oldest, REPLACEABLE) < 0;
      replaced[wordOf(earlier)] |= replaces ? bitOf(earlier) : 0;
    }
    numbers.put(slot, token + 1, next++);
    if (tokensSinceMark > most) {
      dropBeforeMark();
    }
    return replaces;
  }

  /** The token must be that of the oldest hash. Returns whether that hash was replaced. */
  boolean remove(int token) {
    boolean isAtMark = oldest == mark;
    boolean wasReplaced = (replaced[wordOf(oldest)] & bitOf(oldest)) != 0;
    replaced[wordOf(oldest)] &= ~bitOf(oldest);
    if (!wasReplaced && removeIfNewest(token)) {
      changes.tokensChanged(Tokens.zeros(token), -1);
      tokensSinceMark -= isAtMark ? 1 : 0;
    }
    oldest++;
    mark += isAtMark ? 1 : 0;
    return wasReplaced;
  }

  /** Removes the oldest hash's token, unless a later hash has it too or it was dropped. */
  private boolean removeIfNewest(int token) {
    int slot = numbers.slotOf(token + 1);
    boolean isNewest = !numbers.isFree(slot) && numbers.valueAt(slot) == oldest;
    if (isNewest) {
      numbers.removeAt(slot);
    }
    return isNewest;
  }

  void clear() {
    numbers.clear();
    Arrays.fill(replaced, 0);
    oldest = next;
    mark = next;
    tokensSinceMark = 0;
  }

  private static int wordOf(int number) {
    return (number & (REPLACEABLE - 1)) / Long.SIZE;
  }

  private static long bitOf(int number) {
    return 1L << (number & (Long.SIZE - 1));
  }

  private boolean isBeforeMark(int number) {
    return number - oldest < mark - oldest;
  }

  private void dropBeforeMark() {
    numbers.removeIf(
        slot -> {
          boolean isDropped = isBeforeMark(numbers.valueAt(slot));
          if (isDropped) {
            changes.tokensChanged(Tokens.zeros(numbers.keyAt(slot) - 1), -1);
          }
          return isDropped;
        });
    mark = next;
    tokensSinceMark = 0;
  }
}
