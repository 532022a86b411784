package ullspark.fused;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import org.apache.spark.sql.execution.datasources.parquet.ParquetDictionary;
import org.apache.spark.sql.execution.vectorized.Dictionary;
import org.apache.spark.sql.execution.vectorized.OffHeapColumnVector;
import org.apache.spark.sql.execution.vectorized.OnHeapColumnVector;
import org.apache.spark.sql.execution.vectorized.WritableColumnVector;

/**
 * Finds the Parquet dictionary that a scan's column points into. Spark keeps it in private fields,
 * so on a build that lacks them, no column has one.
 */
final class Dictionaries {
  private static final MethodHandle OF_COLUMN = getter(WritableColumnVector.class);
  private static final MethodHandle OF_WRAPPER = getter(ParquetDictionary.class);

  private Dictionaries() {}

  /** Null unless the column's rows are, for now, codes in a Parquet dictionary. */
  static Dictionary of(Object column) {
    boolean isSparks =
        column instanceof OnHeapColumnVector || column instanceof OffHeapColumnVector;
    if (!isSparks || OF_COLUMN == null || OF_WRAPPER == null) {
      return null;
    }
    Object found = read(OF_COLUMN, column);
    return found instanceof ParquetDictionary ? (Dictionary) found : null;
  }

  /** Spark wraps a row group's dictionary anew for each batch. Either may be null. */
  static boolean areSame(Dictionary a, Dictionary b) {
    return a == b || (a != null && b != null && read(OF_WRAPPER, a) == read(OF_WRAPPER, b));
  }

  private static Object read(MethodHandle getter, Object owner) {
    try {
      return (Object) getter.invokeExact(owner);
    } catch (Throwable impossible) {
      throw new AssertionError(impossible);
    }
  }

  /** Unlike a Field, a constant handle is compiled to a plain read. Null if there is no field. */
  private static MethodHandle getter(Class<?> owner) {
    try {
      Field field = owner.getDeclaredField("dictionary");
      field.setAccessible(true);
      MethodType untyped = MethodType.methodType(Object.class, Object.class);
      return MethodHandles.lookup().unreflectGetter(field).asType(untyped);
    } catch (ReflectiveOperationException | RuntimeException missing) {
      return null;
    }
  }
}
