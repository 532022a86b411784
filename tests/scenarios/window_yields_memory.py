"""In the middle of a partition, another operator of the task asks for the memory of a frame."""

import sys
import zlib

from helpers.reference import sketch_of
from helpers.spark_session import compile_java, start_spark
from ull_spark import register

ROWS, WIDTH, ASKS_AT, MIB = 3000, 1200, 1500, 2**20
settings = {
    "spark.driver.extraClassPath": compile_java("WantsMemory", sys.argv[1]),
    "spark.unsafe.exceptionOnMemoryLeak": "true",
    # What the frames then put on disk is encrypted.
    "spark.io.encryption.enabled": "true",
}
spark = start_spark(sys.argv[1], "local[1]", settings)
register(spark)
spark.udf.registerJavaFunction("wants_memory", "WantsMemory", "bigint")
# With mixed precisions, the frame must keep its rows' sketches.
sketch = "ull_sketch(array(id), 14 + int(id % 2))"
found = spark.sql(f"""
    SELECT crc32(s), wants_memory(id = {ASKS_AT} AND s IS NOT NULL) FROM (
        SELECT id, ull_union_agg({sketch}) OVER (ORDER BY id ROWS {WIDTH} PRECEDING) AS s
        FROM range({ROWS}))
""").collect()
checksums, held = zip(*found, strict=True)

before = held[ASKS_AT - 1]
assert before > 12 * MIB, before
assert held[ASKS_AT] == 0, held[ASKS_AT]
# That operator wanted more than there was, so the frame takes none of it back.
assert max(held[ASKS_AT:]) == 0, (max(held[ASKS_AT:]), before)
for row in [ASKS_AT - 1, ASKS_AT, *range(ASKS_AT + 1, ROWS, 149)]:
    assert checksums[row] == zlib.crc32(sketch_of(range(row - WIDTH, row + 1), 14)), row

# Forty frames hold no more against another operator than one does.
frames = [
    f"ull_count(id, 18, true) OVER (ORDER BY id ROWS {2000 + n} PRECEDING)" for n in range(40)
]
found = spark.sql(f"""
    SELECT counts, wants_memory(id = 2500 AND counts IS NOT NULL) FROM (
        SELECT id, array({", ".join(frames)}) AS counts FROM range({ROWS}))
""").collect()
counts, held = zip(*found, strict=True)
assert held[2499] > 2 * MIB and held[2500] == 0, held[2499:2501]
# A compact count is exact unless two values share a token.
assert len(sketch_of(range(ROWS), 18, compact=True)) // 4 == ROWS
assert list(counts) == [[min(row, 2000 + n) + 1 for n in range(40)] for row in range(ROWS)]
spark.stop()
