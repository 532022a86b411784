package ullspark.sketch;

/**
 * The distinct tokens in a queue of hashes, while they fit the compact form. Of more, it keeps only
 * enough of the newest to show that they do not: at most twice as many as fit, and two.
 *
 * <p>Hashes are numbered as they enter, and a token has the number of its newest hash. Once too
 * many tokens have entered since the <i>mark</i>, any queue that reaches back beyond the mark is
 * dense. So the tokens from before it are dropped, and the mark moves to the end.
 */
final class RecentTokens {
  private final int most;
  private final CountedCells.Changes changes;

  /** From each token plus one, which is never 0, to its number. */
  private final IntTable numbers;

  // Numbers may wrap round, so only their distances from the oldest are compared.
  private int oldest;
  private int next;
  private int mark;

  private int tokensSinceMark;

  RecentTokens(int p, Memory memory, CountedCells.Changes changes) {
    most = Tokens.most(p);
    numbers = new IntTable(memory);
    this.changes = changes;
  }

  boolean makeRoom() {
    return numbers.makeRoom();
  }

  void add(int token) {
    int slot = numbers.slotOf(token + 1);
    if (numbers.isFree(slot)) {
      changes.tokensChanged(Tokens.zeros(token), 1);
      tokensSinceMark++;
    } else if (isBeforeMark(numbers.valueAt(slot))) {
      tokensSinceMark++;
    }
    numbers.put(slot, token + 1, next++);
    if (tokensSinceMark > most) {
      dropBeforeMark();
    }
  }

  /** The token must be that of the oldest hash. */
  void remove(int token) {
    int slot = numbers.slotOf(token + 1);
    boolean isAtMark = oldest == mark;
    if (!numbers.isFree(slot) && numbers.valueAt(slot) == oldest) {
      numbers.removeAt(slot);
      changes.tokensChanged(Tokens.zeros(token), -1);
      tokensSinceMark -= isAtMark ? 1 : 0;
    }
    oldest++;
    mark += isAtMark ? 1 : 0;
  }

  void clear() {
    numbers.clear();
    oldest = next;
    mark = next;
    tokensSinceMark = 0;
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
