package ullspark;

import org.apache.spark.sql.SparkSessionExtensions;
import scala.Function1;
import scala.runtime.BoxedUnit;
import ullspark.install.Installer;

/** Set {@code spark.sql.extensions=ullspark.UllExtensions}, and every session has the functions. */
public final class UllExtensions implements Function1<SparkSessionExtensions, BoxedUnit> {
  @Override
  public BoxedUnit apply(SparkSessionExtensions extensions) {
    Installer.INSTANCE.extend(extensions);
    return BoxedUnit.UNIT;
  }
}
