package ullspark.window;

import org.apache.spark.sql.catalyst.InternalRow;
import ullspark.sketch.CountedCells;
import ullspark.sketch.Histograms;
import ullspark.sketch.Memory;
import ullspark.sketch.Options;

/** A frame's rows in {@link CountedCells}: raw values, or small compact sketches of one p. */
final class CountedRows {
  enum Outcome {
    COUNTED,
    SHORT_OF_MEMORY,
    UNSUITABLE_ROW
  }

  private final RowHashes hashes;
  private final Options asked;
  private final boolean givesRegisters;
  private final Memory memory;

  // These are made for the first value, and small ones are kept from one partition to the next.
  private Options options;
  private Histograms histograms;
  private CountedCells cells;

  CountedRows(RowHashes hashes, Options asked, boolean givesRegisters, Memory memory) {
    this.hashes = hashes;
    this.asked = asked;
    this.givesRegisters = givesRegisters;
    this.memory = memory;
  }

  /** Unless the row is counted, it must be released. */
  Outcome add(InternalRow row) {
    if (!hashes.read(row) || (cells != null && !hashes.fit(options.p))) {
      return Outcome.UNSUITABLE_ROW;
    }
    if (cells == null && !hashes.isNull() && !start(hashes.precision())) {
      return Outcome.SHORT_OF_MEMORY;
    }
    for (int at = 0; at < hashes.count(); at++) {
      if (!cells.add(hashes.get(at))) {
        return Outcome.SHORT_OF_MEMORY;
      }
    }
    hashes.forget();
    return Outcome.COUNTED;
  }

  /** The row must be the oldest. */
  void remove(InternalRow row) {
    hashes.read(row);
    for (int at = 0; at < hashes.count(); at++) {
      cells.remove(hashes.get(at));
    }
    hashes.forget();
  }

  long count() {
    return cells == null ? 0 : histograms.count();
  }

  /** See {@link CountedCells#registers}. */
  byte[] registers() {
    return cells == null ? null : cells.registers();
  }

  /** Those of the rows that it counted last, or null if it never met a value. */
  Options options() {
    return options;
  }

  void clear() {
    if (cells != null) {
      cells.clear();
      histograms.clear();
    }
  }

  /** Clears it, and gives back all its memory. */
  void release() {
    hashes.forget();
    if (cells != null) {
      cells.discard();
      cells = null;
    }
  }

  private boolean start(int p) {
    options = new Options(p, asked.estimator, asked.compact);
    histograms = new Histograms(options);
    cells = new CountedCells(options, memory, histograms);
    return !givesRegisters || cells.makeDense();
  }
}
