"""Eight threads in 512 MiB run two dozen frames each, below a sort that wants their memory."""

import sys

from helpers.spark_session import QUICK_START, start_spark
from soak.cluster import digest
from ull_spark import register

settings = {
    "spark.driver.memory": "512m",
    "spark.driver.extraJavaOptions": QUICK_START,
    "spark.local.dir": sys.argv[1],
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.shuffle.partitions": "200",
    "spark.unsafe.exceptionOnMemoryLeak": "true",
}
spark = start_spark(sys.argv[1], "local[8]", settings)
register(spark)
rows = spark.range(0, 240_000, 1, 8).selectExpr("id", "id % 8 AS k", "id div 8 % 12 AS d")
for p, order in ((12, "d RANGE"), (18, "id ROWS")):
    frames = [
        f"ull_count(id, {p}) OVER (PARTITION BY k ORDER BY {order}"
        f" BETWEEN {back} PRECEDING AND {on} FOLLOWING) AS c{back}{on}"
        for back in range(1, 6)
        for on in range(1, 6)
    ]
    found = []
    for ours in (True, False):
        spark.conf.set("spark.ull.fused.enabled", ours)
        ranked = "row_number() OVER (PARTITION BY k ORDER BY c23, id)"
        found.append(digest(rows.selectExpr("*", *frames).selectExpr("*", ranked + " AS n")))
    assert found[0] == found[1], (p, found)
spark.stop()
