package ullspark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStreamReader;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.util.HexFormat;
import java.util.stream.LongStream;
import ullspark.sets.Bounds;
import ullspark.sets.Overlap;

/** Runs each line of steps such as {@code new:12:true long:5 bytes}, and prints the last result. */
public final class SketchSteps {
  private static final HexFormat HEX = HexFormat.of();

  private SketchSteps() {}

  public static void main(String[] arguments) throws Exception {
    BufferedReader lines = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = lines.readLine()) != null; ) {
      Object result = null;
      try {
        for (String step : line.split(" ")) {
          result = run((UltraLogLog) result, step.split(":", -1));
        }
      } catch (IllegalArgumentException refusal) {
        result = "refused: " + refusal.getMessage();
      }
      System.out.println(result);
    }
  }

  private static Object run(UltraLogLog sketch, String[] step) throws Exception {
    String value = step[step.length - 1];
    return switch (step[0]) {
      case "xxh64" -> Xxh64.of(HEX.parseHex(value), Long.parseLong(step[1]));
      case "xxh64_long" -> Xxh64.of(Long.parseLong(value), Long.parseLong(step[1]));
      case "default" -> new UltraLogLog();
      case "new" -> new UltraLogLog(Integer.parseInt(step[1]), Boolean.parseBoolean(value));
      case "read" -> read(value);
      case "int" -> sketch.add(Long.parseLong(value));
      case "str" -> sketch.add(new String(HEX.parseHex(value), UTF_8));
      case "binary" -> sketch.add(HEX.parseHex(value));
      case "nulls" -> sketch.add((String) null).add((byte[]) null);
      case "boxed" -> withBoxed(sketch, Byte.parseByte(value));
      case "hash" -> sketch.addHash(Long.parseUnsignedLong(value));
      case "shared" -> filledByThreads(sketch, Long.parseLong(value));
      case "merge" -> sketch.merge(read(value));
      case "merge_itself" -> sketch.merge(sketch);
      case "downsize" -> sketch.downsize(Integer.parseInt(value));
      case "dense" -> sketch.toDense();
      case "change_copy" -> {
        sketch.copy().add(-1);
        yield sketch;
      }
      case "serialise" -> serialised(sketch);
      case "bytes" -> HEX.formatHex(sketch.toBytes());
      case "equals" -> sketch.equals(read(value)) && sketch.hashCode() == read(value).hashCode();
      case "estimate" -> sketch.estimate();
      case "bounds" -> text(sketch.bounds(Double.parseDouble(value)));
      case "intersection" ->
          text(sketch.intersectionBounds(read(value), Double.parseDouble(step[1])));
      case "overlap" -> text(sketch.overlap(read(value)));
      default -> throw new IllegalStateException("no such step: " + step[0]);
    };
  }

  private static UltraLogLog read(String hex) {
    return UltraLogLog.fromBytes(HEX.parseHex(hex));
  }

  /** Adds four numbers from the first on, each of another class, and a null of each class. */
  private static UltraLogLog withBoxed(UltraLogLog sketch, byte first) {
    sketch.add((Byte) null).add((Short) null).add((Integer) null).add((Long) null);
    sketch.add(Byte.valueOf(first)).add(Short.valueOf((short) (first + 1)));
    return sketch.add(Integer.valueOf(first + 2)).add(Long.valueOf(first + 3L));
  }

  private static UltraLogLog filledByThreads(UltraLogLog sketch, long count) {
    LongStream.range(0, count).parallel().forEach(sketch::add);
    return sketch;
  }

  private static Object serialised(UltraLogLog sketch) throws Exception {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(sketch);
    }
    return new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
  }

  private static String text(Bounds bounds) {
    return bounds.lower + " " + bounds.estimate + " " + bounds.upper;
  }

  private static String text(Overlap overlap) {
    return overlap.intersection + " " + overlap.onlyLeft + " " + overlap.onlyRight;
  }
}
