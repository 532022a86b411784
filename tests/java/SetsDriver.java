import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import ullspark.sets.Bounds;
import ullspark.sets.Confidence;
import ullspark.sets.HllUnion;
import ullspark.sets.HyperLogLog;
import ullspark.sets.IntersectionBounds;
import ullspark.sets.Overlap;
import ullspark.sets.SetExpression;
import ullspark.sets.SetSizes;
import ullspark.sets.SketchBounds;

/**
 * Answers the questions in a folder that helpers/java_sets.py wrote, a line each, with no Spark.
 *
 * <p>A question is a function, its sketches' files, a confidence, a text in base64, and a class in
 * which to interrupt it.
 */
public final class SetsDriver {
  private static final Map<String, byte[]> SKETCHES = new HashMap<>();

  public static void main(String[] args) throws IOException {
    Path folder = Path.of(args[0]);
    for (String line : Files.readAllLines(folder.resolve("questions"))) {
      String[] fields = line.split("\t", -1);
      String[] files = fields[1].isEmpty() ? new String[0] : fields[1].split(" ");
      byte[][] sketches = new byte[files.length][];
      for (int at = 0; at < files.length; at++) {
        if (!files[at].equals("null") && !SKETCHES.containsKey(files[at])) {
          SKETCHES.put(files[at], Files.readAllBytes(folder.resolve(files[at])));
        }
        sketches[at] = SKETCHES.get(files[at]);
      }
      String text = new String(Base64.getDecoder().decode(fields[3]), UTF_8);
      if (!fields[4].isEmpty()) {
        interruptOnceIn("ullspark.sets." + fields[4]);
      }
      try {
        System.out.println(answer(fields[0], sketches, Double.parseDouble(fields[2]), text));
      } catch (IllegalArgumentException refusal) {
        System.out.println("error " + base64(refusal.getMessage().getBytes(UTF_8)));
      } catch (CancellationException stopped) {
        System.out.println("interrupted " + Thread.interrupted());
      }
    }
  }

  private static String answer(String function, byte[][] sketches, double level, String text) {
    Confidence confidence = Confidence.of(level);
    return switch (function) {
      case "bounds" -> bounds(SketchBounds.of(sketches[0], confidence));
      case "estimate" -> numbers(DoubleStream.of(SketchBounds.estimate(sketches[0])));
      case "overlap" -> overlap(Overlap.of(sketches[0], sketches[1]));
      case "intersection_bounds" ->
          bounds(IntersectionBounds.of(sketches[0], sketches[1], confidence));
      case "set_size" -> bounds(setSize(text, sketches, confidence));
      case "at_least" -> bounds(SetSizes.atLeast(sketches, Long.parseLong(text), confidence));
      case "frequencies" -> bounds(SetSizes.frequencies(sketches, confidence));
      case "to_hll" -> bytes(HyperLogLog.fromSketch(sketches[0]));
      case "hll_union" -> bytes(unionInTwoHalves(sketches));
      case "hll_estimate" ->
          numbers(
              DoubleStream.of(
                  HyperLogLog.estimate(sketches[0], HyperLogLog.Estimator.named(text))));
      default -> throw new AssertionError(function);
    };
  }

  /** The sketches are named s0, s1 and so on. */
  private static Bounds setSize(String text, byte[][] sketches, Confidence confidence) {
    String[] given = new String[sketches.length];
    Arrays.setAll(given, at -> "s" + at);
    SetExpression expression = SetExpression.parse(text, List.of(given));
    Stream<byte[]> used =
        expression.names().stream().map(name -> sketches[Integer.parseInt(name.substring(1))]);
    return SetSizes.setSize(expression, used.toArray(byte[][]::new), confidence);
  }

  private static byte[] unionInTwoHalves(byte[][] hlls) {
    HllUnion[] halves = {new HllUnion(), new HllUnion()};
    for (int at = 0; at < hlls.length; at++) {
      halves[at % 2].add(hlls[at]);
    }
    halves[0].merge(halves[1]);
    return halves[0].toBytes();
  }

  private static void interruptOnceIn(String className) {
    Thread asking = Thread.currentThread();
    Thread watcher =
        new Thread(
            () -> {
              while (Stream.of(asking.getStackTrace())
                  .noneMatch(frame -> frame.getClassName().equals(className))) {
                LockSupport.parkNanos(1_000_000);
              }
              asking.interrupt();
            });
    watcher.setDaemon(true);
    watcher.start();
  }

  private static String overlap(Overlap parts) {
    return numbers(
        DoubleStream.of(
            parts.intersection, parts.onlyLeft, parts.onlyRight, parts.union, parts.jaccard));
  }

  private static String bounds(Bounds... all) {
    return numbers(
        Stream.of(all).flatMapToDouble(one -> DoubleStream.of(one.lower, one.estimate, one.upper)));
  }

  private static String numbers(DoubleStream numbers) {
    return "numbers " + numbers.mapToObj(Double::toHexString).collect(Collectors.joining(" "));
  }

  private static String bytes(byte[] bytes) {
    return bytes == null ? "null" : "bytes " + base64(bytes);
  }

  private static String base64(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }
}
