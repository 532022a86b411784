import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.nio.file.Files;
import ullspark.sets.Confidence;
import ullspark.sets.SetSizes;

/** Prints how far the live heap grows during `frequencies` of a folder's sketches, in bytes. */
public final class SetsMemory {
  private static final int MILLISECONDS_BETWEEN_SAMPLES = 20;

  public static void main(String[] args) throws IOException, InterruptedException {
    File[] files = new File(args[0]).listFiles();
    byte[][] sketches = new byte[files.length][];
    for (int at = 0; at < files.length; at++) {
      sketches[at] = Files.readAllBytes(files[at].toPath());
    }
    long before = liveBytes();
    long most = before;
    Thread question = new Thread(() -> SetSizes.frequencies(sketches, Confidence.DEFAULT));
    question.setUncaughtExceptionHandler(
        (thread, failure) -> {
          failure.printStackTrace();
          System.exit(1);
        });
    question.start();
    while (question.isAlive()) {
      most = Math.max(most, liveBytes());
      question.join(MILLISECONDS_BETWEEN_SAMPLES);
    }
    Reference.reachabilityFence(sketches);
    System.out.println(most - before);
  }

  private static long liveBytes() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
