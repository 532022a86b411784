import com.dynatrace.hash4j.distinctcount.UltraLogLog;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** Does one piece of core.py's work for each line of input, and prints the seconds it took. */
public final class Hash4jPeer {
  private static final int P = 12;

  private Hash4jPeer() {}

  public static void main(String[] args) throws IOException {
    ByteBuffer hashBytes = ByteBuffer.wrap(Files.readAllBytes(Path.of(args[0])));
    long[] hashes = new long[hashBytes.remaining() / 8];
    hashBytes.order(ByteOrder.LITTLE_ENDIAN).asLongBuffer().get(hashes);
    byte[] stored = Files.readAllBytes(Path.of(args[1]));
    UltraLogLog[] sketches = new UltraLogLog[stored.length >> P];
    Arrays.setAll(
        sketches, i -> UltraLogLog.wrap(Arrays.copyOfRange(stored, i << P, (i + 1) << P)));

    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String work = input.readLine(); work != null; work = input.readLine()) {
      long start = System.nanoTime();
      double result =
          switch (work) {
            case "insert" -> insert(hashes);
            case "merge" -> merge(sketches);
            case "fgra" -> estimate(sketches, UltraLogLog.OPTIMAL_FGRA_ESTIMATOR);
            case "ml" -> estimate(sketches, UltraLogLog.MAXIMUM_LIKELIHOOD_ESTIMATOR);
            default -> throw new IllegalArgumentException(work);
          };
      // Printing the result keeps the compiler from dropping the work.
      System.out.println((System.nanoTime() - start) / 1e9 + " " + result);
    }
  }

  private static double insert(long[] hashes) {
    UltraLogLog sketch = UltraLogLog.create(P);
    for (long hash : hashes) {
      sketch.add(hash);
    }
    return sketch.getState()[0];
  }

  private static double merge(UltraLogLog[] sketches) {
    UltraLogLog union = UltraLogLog.create(P);
    for (UltraLogLog sketch : sketches) {
      union.add(sketch);
    }
    return union.getState()[0];
  }

  private static double estimate(UltraLogLog[] sketches, UltraLogLog.Estimator estimator) {
    double total = 0;
    for (UltraLogLog sketch : sketches) {
      total += sketch.getDistinctCountEstimate(estimator);
    }
    return total;
  }
}
