import java.lang.reflect.Field;
import java.util.Collection;
import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.memory.TaskMemoryManager;
import org.apache.spark.sql.api.java.UDF1;

/** A UDF that may ask for all of its task's memory, and then gives the bytes that frames hold. */
public final class WantsMemory implements UDF1<Boolean, Long> {
  private static final long serialVersionUID = 1;

  @Override
  public Long call(Boolean asks) throws ReflectiveOperationException {
    TaskMemoryManager manager = TaskContext.get().taskMemoryManager();
    if (asks) {
      MemoryConsumer operator =
          new MemoryConsumer(manager, MemoryMode.ON_HEAP) {
            @Override
            public long spill(long size, MemoryConsumer trigger) {
              return 0;
            }
          };
      operator.freeMemory(operator.acquireMemory(1L << 40));
    }
    Field consumers = TaskMemoryManager.class.getDeclaredField("consumers");
    consumers.setAccessible(true);
    return ((Collection<?>) consumers.get(manager))
        .stream()
            .filter(consumer -> consumer.getClass().getSimpleName().startsWith("WindowMemory"))
            .mapToLong(consumer -> ((MemoryConsumer) consumer).getUsed())
            .sum();
  }
}
