import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.apache.hadoop.fs.LocalFileSystem;
import org.apache.hadoop.fs.Path;

/** The local disk, on which a chosen step of a commit never ends, so that a kill can hit it. */
public final class StallingFileSystem extends LocalFileSystem {
  private record Trap(String pattern, AtomicInteger renamesLeft) {}

  private static final Map<String, Trap> TRAPS = new ConcurrentHashMap<>();

  /** Stalls before the n-th rename to a path that, below the folder, matches the pattern. */
  public static void stall(String folder, String pattern, int n) {
    TRAPS.put(folder, new Trap(pattern, new AtomicInteger(n)));
  }

  @Override
  public boolean rename(Path from, Path to) throws IOException {
    String target = to.toUri().getPath();
    for (Map.Entry<String, Trap> entry : TRAPS.entrySet()) {
      String folder = entry.getKey() + "/";
      Trap trap = entry.getValue();
      if (target.startsWith(folder)
          && target.substring(folder.length()).matches(trap.pattern())
          && trap.renamesLeft().decrementAndGet() == 0) {
        Files.createFile(Paths.get(entry.getKey() + ".stalled"));
        while (true) {
          LockSupport.park();
        }
      }
    }
    return super.rename(from, to);
  }
}
