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
  private static final int PAGE_BITS = 13;
  private static final int PAGE = 1 << PAGE_BITS;

  /** Fewer keys than this stay in the cache. */
  private static final int CACHED_KEYS = 1 << 14;

  private static final long MIXER = 0x9E3779B97F4A7C15L;

  private final Memory memory;
  private final int[] hashes = new int[Batch.MOST_ROWS];

  /** For keys of one word, while they are few: pairs of such a word and its number plus one. */
  private long[] recent = new long[64];

  /** Each is a key's hash in the high half and its place in the low; 0 if free. */
  private long[] slots = new long[64];

  /**
   * Each key as a header (its number plus one, its length in words), then its row. A place is a
   * page's number, from 1, and then a word's. A key that is longer than a page has its own.
   */
  private long[][] pages = {new long[1]};

  private int page;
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
    long[] words = keys.words;
    boolean many = count > CACHED_KEYS;
    boolean areNumbers = !many && keys.starts[length] == 2 * length;
    if (many) {
      warm(keys, length);
    } else if (areNumbers && findRecent(words, length, numbers)) {
      return true;
    }
    for (int i = 0; i < length; i++) {
      if (areNumbers && numbers[i] >= 0) {
        continue;
      }
      int start = keys.starts[i];
      int size = keys.starts[i + 1] - start;
      numbers[i] = number(words, start, size, many ? hashes[i] : hash(words, start, size));
      if (numbers[i] < 0) {
        return false;
      }
      if (areNumbers && words[start] == 0) {
        recent[placeInRecent(words[start + 1])] = words[start + 1];
        recent[placeInRecent(words[start + 1]) + 1] = numbers[i] + 1L;
      }
    }
    return true;
  }

  /** Writes -1 for a key that is NULL or not there, and returns whether all were found. */
  private boolean findRecent(long[] words, int length, int[] numbers) {
    int signs = 0;
    for (int i = 0; i < length; i++) {
      int at = placeInRecent(words[2 * i + 1]);
      numbers[i] =
          ((recent[at] ^ words[2 * i + 1]) | words[2 * i]) == 0 ? (int) recent[at + 1] - 1 : -1;
      signs |= numbers[i];
    }
    return signs >= 0;
  }

  /** Neighbouring numbers lie side by side, so ids and dates take few cache lines. */
  private int placeInRecent(long key) {
    return 2 * (int) (key + (((key >>> 14) * MIXER) >>> 40)) & recent.length - 1;
  }

  private int number(long[] words, int start, int length, int hash) {
    int mask = slots.length - 1;
    for (int at = hash & mask; ; at = at + 1 & mask) {
      long slot = slots[at];
      if (slot == 0) {
        return add(words, start, length, hash);
      }
      if ((int) (slot >>> 32) == hash) {
        long[] held = pages[(int) slot >>> PAGE_BITS];
        int header = (int) slot & PAGE - 1;
        if ((int) held[header] == length && same(held, header + 1, words, start, length)) {
          return numberAt((int) slot);
        }
      }
    }
  }

  private static boolean same(long[] held, int at, long[] words, int start, int length) {
    long difference = 0;
    for (int i = 0; i < length; i++) {
      difference |= held[at + i] ^ words[start + i];
    }
    return difference == 0;
  }

  /** Reads what most lookups will need, in a loop so plain that the misses overlap. */
  private void warm(StagedRows keys, int length) {
    for (int i = 0; i < length; i++) {
      hashes[i] = hash(keys.words, keys.starts[i], keys.starts[i + 1] - keys.starts[i]);
    }
    for (int i = 0; i < length; i++) {
      int place = (int) slots[hashes[i] & slots.length - 1];
      warmed += pages[place >>> PAGE_BITS][place & PAGE - 1];
    }
  }

  private int add(long[] words, int start, int length, int hash) {
    // A small table stays emptier, since there a second probe costs more than the room.
    int roomy = slots.length / (count < CACHED_KEYS / 16 ? 16 : count < CACHED_KEYS ? 4 : 2);
    // If more slots are refused, filling these further costs far less than a spill.
    boolean fits = (count == roomy && growSlots()) || count < slots.length / 8 * 7 || growSlots();
    // Each key also pays for its place in list().
    if (!fits || (end + length >= PAGE && !addPage(length)) || !memory.take(8)) {
      return -1;
    }
    pages[page][end] = (long) ++count << 32 | length;
    System.arraycopy(words, start, pages[page], end + 1, length);
    insert((long) hash << 32 | page << PAGE_BITS | end);
    end += 1 + length;
    return count - 1;
  }

  private boolean addPage(int length) {
    int words = Math.max(PAGE, 1 + length);
    if (!memory.take(Memory.ofArray(8L * words))) {
      return false;
    }
    pages = ++page < pages.length ? pages : Arrays.copyOf(pages, 2 * page);
    pages[page] = new long[words];
    end = 0;
    return true;
  }

  private boolean growSlots() {
    long[] old = slots;
    if (!memory.take(16L * old.length + (count > CACHED_KEYS ? 0 : 8L * recent.length))) {
      return false;
    }
    slots = new long[2 * old.length];
    recent = count > CACHED_KEYS ? recent : new long[slots.length];
    for (long slot : old) {
      if (slot != 0) {
        insert(slot);
      }
    }
    memory.count(-8L * old.length);
    return true;
  }

  private void insert(long slot) {
    int at = (int) (slot >>> 32) & slots.length - 1;
    while (slots[at] != 0) {
      at = at + 1 & slots.length - 1;
    }
    slots[at] = slot;
  }

  /** Every key's place under its rank, in the order of the ranks and then of the numbers. */
  long[] list(UnsafeRow scratch, ToIntFunction<UnsafeRow> rank) {
    long[] listed = new long[count];
    for (int number = 0, in = 1, at = 0; number < count; number++) {
      while (at >= pages[in].length || pages[in][at] == 0) {
        in++;
        at = 0;
      }
      int place = in << PAGE_BITS | at;
      point(scratch, place);
      listed[number] = (long) rank.applyAsInt(scratch) << 32 | place;
      at += 1 + (int) pages[in][at];
    }
    Arrays.sort(listed);
    return listed;
  }

  void point(UnsafeRow key, int place) {
    long[] held = pages[place >>> PAGE_BITS];
    int header = place & PAGE - 1;
    key.pointTo(held, StagedRows.offsetOf(header + 1), 8 * (int) held[header]);
  }

  int numberAt(int place) {
    return (int) (pages[place >>> PAGE_BITS][place & PAGE - 1] >>> 32) - 1;
  }

  private static int hash(long[] words, int start, int length) {
    long mixed = 0;
    for (int at = start; at < start + length; at++) {
      mixed = (mixed ^ mixed >>> 29 ^ words[at]) * MIXER;
    }
    return (int) (((mixed ^ mixed >>> 32) * 0xD6E8FEB86659FD93L) >>> 32);
  }
}
