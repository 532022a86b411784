"""Another version's jar is on the class path: it is reported, and `auto` falls back."""

import sys
import warnings
import zipfile
from pathlib import Path

import pytest

from helpers.spark_session import start_spark
from ull_spark import jar_path, register, ull_count

scratch = Path(sys.argv[1])
with zipfile.ZipFile(jar_path()) as ours, zipfile.ZipFile(scratch / "old.jar", "w") as old:
    for name in ours.namelist():
        old.writestr(name, "0.0.9" if name.endswith("version.txt") else ours.read(name))

spark = start_spark(scratch, settings={"spark.jars": str(scratch / "old.jar")})
report = r"version 0\.0\.9 of the jar .*old\.jar"
with pytest.raises(RuntimeError, match=report):
    ull_count("id", engine="jvm")
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    counts = ull_count("id"), ull_count("id", 14)
    register(spark)
assert spark.sql("SELECT ull_hll_estimate(X'000000000000')").first()[0] == 0
[warning] = [w for w in caught if w.category is RuntimeWarning]
assert "0.0.9" in str(warning.message)
assert warning.filename == __file__
assert tuple(spark.range(5).agg(*counts).first()) == (5, 5)
assert spark.conf.get("spark.sql.catalog.ull", None) is None

# With the catalog entry, a jar from `--jars` serves SQL without the Python package.
spark.conf.set("spark.sql.catalog.ull", "ullspark.UllCatalog")
assert tuple(spark.sql("SELECT ull.version(), ull.count(id) FROM range(7)").first()) == ("0.0.9", 7)
spark.stop()
