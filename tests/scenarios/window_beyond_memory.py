"""Frames of sketches that are larger than the heap, below a sort that wants their memory."""

import sys
import zlib
from pathlib import Path

from reference import sketch_of
from spark_session import start_spark
from ull_spark import register

ROWS, P = 36_000, 14  # 560 MiB
scratch = Path(sys.argv[1])
settings = {
    "spark.driver.memory": "500m",
    "spark.driver.extraJavaOptions": "",
    "spark.local.dir": str(scratch),
    "spark.unsafe.exceptionOnMemoryLeak": "true",
}
spark = start_spark(scratch, "local[1]", settings)
register(spark)
union = f"ull_union_agg(ull_sketch(array(id), {P})) OVER"
found = spark.sql(f"""
    SELECT id, crc32(recent), crc32(rest) FROM (
        SELECT id,
            {union} (ORDER BY id RANGE 33000 PRECEDING) AS recent,
            {union} (ORDER BY id ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) AS rest
        FROM range({ROWS}) SORT BY -id)
""").collect()
assert [row.id for row in found] == list(reversed(range(ROWS)))
for row, *checksums in [*found[::1777], found[-1]]:
    frames = range(max(0, row - 33_000), row + 1), range(row, ROWS)
    assert checksums == [zlib.crc32(sketch_of(frame, P)) for frame in frames]
spark.stop()
