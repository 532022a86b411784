import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.stream.LongStream;
import org.apache.spark.SparkConf;
import org.apache.spark.serializer.JavaSerializer;
import org.apache.spark.serializer.KryoSerializer;
import org.apache.spark.serializer.SerializerInstance;
import scala.reflect.ClassTag;
import ullspark.UltraLogLog;

/**
 * Writes sketches with Spark's serialisers, or reads them and goes on counting. It takes pairs of
 * arguments: {@code write} or {@code read}, and a folder. The settings are system properties.
 */
public final class Serialisers {
  private static final ClassTag<UltraLogLog> TAG = ClassTag.apply(UltraLogLog.class);
  private static final int[] SIZES = {0, 20, 1000};

  private Serialisers() {}

  public static void main(String[] arguments) throws Exception {
    for (int at = 0; at < arguments.length; at += 2) {
      Path folder = Path.of(arguments[at + 1]);
      boolean writes = arguments[at].equals("write");
      run(new JavaSerializer(new SparkConf()).newInstance(), folder, "java", writes);
      run(new KryoSerializer(new SparkConf()).newInstance(), folder, "kryo", writes);
    }
  }

  private static void run(SerializerInstance serialiser, Path folder, String name, boolean writes)
      throws Exception {
    for (int size : SIZES) {
      Path file = folder.resolve(name + "-" + size + ".bin");
      if (writes) {
        UltraLogLog added = new UltraLogLog(8, true);
        LongStream.range(0, size).forEach(added::add);
        UltraLogLog sketch = UltraLogLog.fromBytes(added.toBytes()).merge(added);
        ByteBuffer buffer = serialiser.serialize(sketch, TAG);
        byte[] bytes = new byte[buffer.remaining()];
        buffer.get(bytes);
        Files.write(file, bytes);
      } else {
        UltraLogLog sketch = serialiser.deserialize(ByteBuffer.wrap(Files.readAllBytes(file)), TAG);
        String before = HexFormat.of().formatHex(sketch.toBytes());
        String after = HexFormat.of().formatHex(sketch.add(-1).toBytes());
        System.out.println(name + " " + size + " " + before + " " + after);
      }
    }
  }
}
