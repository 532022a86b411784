"""`count_by` beside Spark's HLL, and beside the cost of passing the rows to Python at all."""

from collections.abc import Iterator

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ull_spark import count_by

from .spark_data import events, query, start_spark
from .timing import medians, print_header, print_row, speed_up


def only_read(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    yield pa.record_batch([[sum(map(len, batches))]], ["rows"])


def compare(rows: DataFrame) -> dict[str, float]:
    hll = F.hll_sketch_estimate(F.hll_sketch_agg("v"))
    timers = {
        "count_by": query(lambda: count_by(rows, "k", "v")),
        "read": query(lambda: rows.mapInArrow(only_read, "rows bigint")),
        "hll": query(lambda: rows.groupBy("k").agg(hll)),
    }
    return medians(timers, rounds=5)


def main() -> None:
    spark = start_spark()
    print_header("keys", "count_by, s", "mapInArrow alone, s", "hll_sketch_agg, s", "speed-up")
    for keys, peer, target in ((100, "read", 1 / 1.3), (10_000, "hll", 1)):
        seconds = compare(events(spark, keys, "bigint"))
        ratio = speed_up(seconds[peer], seconds["count_by"], target)
        print_row([f"{keys:,}", *(f"{s:.2f}" for s in seconds.values()), f"{ratio} of {peer}"])


if __name__ == "__main__":
    main()
