package ullspark.fused;

import java.util.Arrays;
import java.util.function.ToIntFunction;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import ullspark.sketch.Memory;

/**
 * Numbers distinct key rows from 0, a batch at a time. A key costs no object, and is never moved.
 * `make bench-keys` compares it with Spark's BytesToBytesMap.
 */
final class KeyTable {
  static final long MIXER = 0x9E3779B97F4A7C15L;

  private static final int PAGE_BITS = 13;
  private static final int PAGE = 1 << PAGE_BITS;
  private static final int FIRST_SLOTS = 64;

  /** Fewer keys than this stay in the cache. */
  private static final int CACHED_KEYS = 1 << 14;

  private final Memory memory;
  private final int[] hashes = new int[Batch.MOST_ROWS];

  /** As long as the slots, until the keys are many. */
  private RecentNumbers recent = new RecentNumbers(FIRST_SLOTS);

  /** Each is a key's hash in the high half and its place in the low; 0 if free. */
  private long[] slots = new long[FIRST_SLOTS];

  /**
   * Each key as a header (its number plus one, its length in words), then its row. A place is a
   * page's number, from 1, and then a word's. A key that is longer than a page has its own.
   */
  private long[][] pages = {new long[1]};

  private int lastPage;
  private int end = PAGE;
  private int count;

  /** Only keeps the compiler from dropping the reads that warm the cache. */
  @SuppressWarnings("UnusedVariable")
  private long warmed;

  KeyTable(Memory memory) {
    this.memory = memory;
  }

  int count() {
    return count;
  }

  /** Writes each key's number. Returns false, with only some of them, if memory is refused. */
  boolean number(StagedRows keys, int length, int[] numbers) {
    boolean many = count > CACHED_KEYS;
    // No row is shorter than that of a number.
    if (!many && keys.starts[length] == StagedRows.NUMBER_WORDS * length) {
      return recent.find(keys.words, length, numbers) || numberMissed(keys, length, numbers);
    }
    for (int i = 0; i < length; i++) {
      hashes[i] = hash(keys, i);
    }
    if (many) {
      warm(length, numbers);
    }
    for (int i = 0; i < length; i++) {
      numbers[i] = number(keys, i, hashes[i]);
      if (numbers[i] < 0) {
        return false;
      }
    }
    return true;
  }

  private boolean numberMissed(StagedRows keys, int length, int[] numbers) {
    for (int i = 0; i < length; i++) {
      if (numbers[i] < 0) {
        numbers[i] = number(keys, i, hash(keys, i));
        if (numbers[i] < 0) {
          return false;
        }
        recent.remember(keys.words, keys.starts[i], numbers[i]);
      }
    }
    return true;
  }

  /** Returns -1 if the key is new and memory is refused. */
  private int number(StagedRows keys, int row, int hash) {
    int start = keys.starts[row];
    int length = keys.lengthOf(row);
    for (int at = firstSlot(hash); slots[at] != 0; at = nextSlot(at)) {
      if (hashOf(slots[at]) == hash && holds(placeOf(slots[at]), keys.words, start, length)) {
        return numberAt(placeOf(slots[at]));
      }
    }
    return makeRoom(length) ? add(keys.words, start, length, hash) : -1;
  }

  private boolean holds(int place, long[] words, int start, int length) {
    long[] page = pageOf(place);
    int header = wordOf(place);
    if ((int) page[header] != length) {
      return false;
    }
    long difference = 0;
    for (int i = 0; i < length; i++) {
      difference |= page[header + 1 + i] ^ words[start + i];
    }
    return difference == 0;
  }

  /** Reads what the lookups will need, in loops so plain that the misses overlap. */
  private void warm(int length, int[] places) {
    long sum = 0;
    for (int i = 0; i < length; i++) {
      sum += slots[firstSlot(hashes[i])];
    }
    for (int i = 0; i < length; i++) {
      int at = firstSlot(hashes[i]);
      while (slots[at] != 0 && hashOf(slots[at]) != hashes[i]) {
        at = nextSlot(at);
      }
      places[i] = placeOf(slots[at]);
    }
    for (int i = 0; i < length; i++) {
      long[] page = pageOf(places[i]);
      int header = wordOf(places[i]);
      // A short key can straddle two cache lines.
      sum += page[header] + page[Math.min(header + 3, page.length - 1)];
    }
    warmed += sum;
  }

  private boolean makeRoom(int length) {
    if (count == countToGrowAt()) {
      // If this is refused, filling the slots further costs far less than a spill.
      growSlots();
    }
    if (count >= slots.length / 8 * 7 && !growSlots()) {
      return false;
    }
    if (end + length >= PAGE && !addPage(length)) {
      return false;
    }
    // Each key also pays for its place in list().
    return memory.take(Long.BYTES);
  }

  /** A small table stays emptier, since there a second probe costs more than the room. */
  private int countToGrowAt() {
    if (count < CACHED_KEYS / 16) {
      return slots.length / 16;
    }
    return count < CACHED_KEYS ? slots.length / 4 : slots.length / 2;
  }

  private int add(long[] words, int start, int length, int hash) {
    pages[lastPage][end] = pair(count + 1, length);
    System.arraycopy(words, start, pages[lastPage], end + 1, length);
    insert(pair(hash, place(lastPage, end)));
    end += 1 + length;
    return count++;
  }

  private boolean addPage(int length) {
    int words = Math.max(PAGE, 1 + length);
    if (!memory.take(Memory.ofArray((long) Long.BYTES * words))) {
      return false;
    }
    lastPage++;
    if (lastPage == pages.length) {
      pages = Arrays.copyOf(pages, 2 * lastPage);
    }
    pages[lastPage] = new long[words];
    end = 0;
    return true;
  }

  private boolean growSlots() {
    long[] old = slots;
    long oldBytes = (long) Long.BYTES * old.length;
    boolean few = count <= CACHED_KEYS;
    if (!memory.take(2 * oldBytes + (few ? oldBytes : 0))) {
      return false;
    }
    slots = new long[2 * old.length];
    if (few) {
      recent = new RecentNumbers(slots.length);
    }
    for (long slot : old) {
      if (slot != 0) {
        insert(slot);
      }
    }
    memory.count(-oldBytes);
    return true;
  }

  private void insert(long slot) {
    int at = firstSlot(hashOf(slot));
    while (slots[at] != 0) {
      at = nextSlot(at);
    }
    slots[at] = slot;
  }

  /** Every key's place under its rank, in the order of the ranks and then of the numbers. */
  long[] list(UnsafeRow scratch, ToIntFunction<UnsafeRow> rank) {
    long[] listed = listByNumber(scratch, rank);
    Arrays.sort(listed);
    return listed;
  }

  /** The same, but sooner, since it sorts in the slots' room. No key can be numbered after it. */
  long[] listAndClose(UnsafeRow scratch, ToIntFunction<UnsafeRow> rank) {
    if (count < RankSort.LEAST_ITEMS) {
      return list(scratch, rank);
    }
    long[] listed = listByNumber(scratch, rank);
    RankSort.sort(listed, slots);
    slots = null;
    return listed;
  }

  private long[] listByNumber(UnsafeRow scratch, ToIntFunction<UnsafeRow> rank) {
    long[] listed = new long[count];
    int page = 1;
    int word = 0;
    for (int number = 0; number < count; number++) {
      while (word >= pages[page].length || pages[page][word] == 0) {
        page++;
        word = 0;
      }
      point(scratch, place(page, word));
      listed[number] = pair(rank.applyAsInt(scratch), place(page, word));
      word += 1 + (int) pages[page][word];
    }
    return listed;
  }

  void point(UnsafeRow key, int place) {
    long[] page = pageOf(place);
    int header = wordOf(place);
    key.pointTo(page, StagedRows.offsetOf(header + 1), Long.BYTES * (int) page[header]);
  }

  int numberAt(int place) {
    return (int) (pageOf(place)[wordOf(place)] >>> 32) - 1;
  }

  /** The place in a slot, or in an item of {@link #list}. */
  static int placeOf(long slot) {
    return (int) slot;
  }

  private static int hashOf(long slot) {
    return (int) (slot >>> 32);
  }

  /** The low half must not be negative. */
  private static long pair(int high, int low) {
    return ((long) high << 32) | low;
  }

  private static int place(int page, int word) {
    return (page << PAGE_BITS) | word;
  }

  private long[] pageOf(int place) {
    return pages[place >>> PAGE_BITS];
  }

  private static int wordOf(int place) {
    return place & (PAGE - 1);
  }

  private int firstSlot(int hash) {
    return hash & (slots.length - 1);
  }

  private int nextSlot(int at) {
    return (at + 1) & (slots.length - 1);
  }

  private static int hash(StagedRows keys, int row) {
    long mixed = 0;
    for (int at = keys.starts[row]; at < keys.starts[row + 1]; at++) {
      mixed = (mixed ^ (mixed >>> 29) ^ keys.words[at]) * MIXER;
    }
    return (int) (((mixed ^ (mixed >>> 32)) * 0xD6E8FEB86659FD93L) >>> 32);
  }
}
