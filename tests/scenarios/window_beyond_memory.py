"""Frames of sketches that are larger than the heap, below a sort that wants their memory."""

import sys
import zlib
from pathlib import Path

from helpers.reference import sketch_of
from helpers.spark_session import QUICK_START, start_spark
from ull_spark import register

ROWS, P = 36_000, 14  # 560 MiB
scratch = Path(sys.argv[1])
settings = {
    "spark.driver.memory": "500m",
    "spark.driver.extraJavaOptions": QUICK_START,
    "spark.local.dir": str(scratch),
    "spark.unsafe.exceptionOnMemoryLeak": "true",
}
spark = start_spark(scratch, "local[1]", settings)
register(spark)
union = f"ull_union_agg(ull_sketch(array(id), {P})) OVER"
found = spark.sql(f"""
    SELECT id,
        crc32({union} (ORDER BY id RANGE 33000 PRECEDING)),
        crc32({union} (ORDER BY id ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING))
    FROM range({ROWS}) SORT BY -id
""").collect()
assert [row.id for row in found] == list(reversed(range(ROWS)))
for row, *checksums in [*found[::1777], found[-1]]:
    frames = range(max(0, row - 33_000), row + 1), range(row, ROWS)
    assert checksums == [zlib.crc32(sketch_of(frame, P)) for frame in frames]

# One task runs the operator 1,200 times, and some 340 of them take 2 MiB of registers.
counts = "ull_count(id, 21, true) OVER (PARTITION BY id % 400 ORDER BY id ROWS 1 PRECEDING) AS n"
spark.conf.set("spark.sql.adaptive.enabled", False)
spark.conf.set("spark.sql.shuffle.partitions", 1200)
counted = spark.range(800).selectExpr(counts).coalesce(1).collect()
assert sorted(row.n for row in counted) == [1] * 400 + [2] * 400
spark.stop()
