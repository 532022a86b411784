import java.util.Arrays;
import org.apache.spark.sql.Encoder;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.expressions.Aggregator;

/** Code of a user's that shares a query with ours. */
public final class Neighbours {
  private Neighbours() {}

  /** Sums the first column of whole rows, as a typed column does. */
  public static final class Total extends Aggregator<Row, Long, Long> {
    private static final long serialVersionUID = 1;

    public Total() {}

    @Override
    public Long zero() {
      return 0L;
    }

    @Override
    public Long reduce(Long total, Row row) {
      return total + row.getLong(0);
    }

    @Override
    public Long merge(Long left, Long right) {
      return left + right;
    }

    @Override
    public Long finish(Long total) {
      return total;
    }

    @Override
    public Encoder<Long> bufferEncoder() {
      return Encoders.LONG();
    }

    @Override
    public Encoder<Long> outputEncoder() {
      return Encoders.LONG();
    }
  }

  /** Returns its argument's bytes in the same array every time. */
  public static final class Refill implements UDF1<byte[], byte[]> {
    private static final long serialVersionUID = 1;
    private byte[] reused = {};

    public Refill() {}

    @Override
    public byte[] call(byte[] given) {
      reused = reused.length == given.length ? reused : Arrays.copyOf(given, given.length);
      System.arraycopy(given, 0, reused, 0, given.length);
      return reused;
    }
  }
}
