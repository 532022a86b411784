"""A stream of users by the hour, over the Parquet files in a folder."""

from datetime import datetime, timezone

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import functions as F

from helpers.reference import sketch_of
from ull_spark import arrow, ull_count, ull_sketch_agg

STATE_STORES = {
    "hdfs": "org.apache.spark.sql.execution.streaming.state.HDFSBackedStateStoreProvider",
    "rocksdb": "org.apache.spark.sql.execution.streaming.state.RocksDBStateStoreProvider",
}


def result(*parts, compact=False):
    users = [user for part in parts for user in part]
    found = sketch_of(users), arrow.count(users, estimator="fgra"), len(users)
    if compact:
        found += sketch_of(users, compact=True), arrow.count(users, compact=True)
    return found


def arrive(folder, users_by_hour):
    rows = [
        {"at": datetime(2024, 1, 1, hour, 30, tzinfo=timezone.utc), "user": user}
        for hour, users in users_by_hour.items()
        for user in users
    ]
    (folder / "input").mkdir(exist_ok=True)
    number = len(list((folder / "input").iterdir()))
    pq.write_table(pa.Table.from_pylist(rows), folder / "input" / f"{number}.parquet")


def run_until_drained(spark, folder, mode, compact=False):
    """Return what the stream put out: hour -> (sketch, FGRA count, rows).

    With `compact`, a compact sketch and its count follow those.
    """
    aggregates = [ull_sketch_agg("user"), ull_count("user", estimator="fgra"), F.count("*")]
    if compact:
        aggregates += [ull_sketch_agg("user", compact=True), ull_count("user", compact=True)]
    rows = spark.readStream.schema("at timestamp, user bigint").parquet(str(folder / "input"))
    hourly = rows.withWatermark("at", "2 hours").groupBy(F.window("at", "1 hour")).agg(*aggregates)
    output = {}

    def keep(batch, _):
        for window, *results in batch.collect():
            output[window.start.astimezone(timezone.utc).hour] = tuple(results)

    writer = hourly.writeStream.outputMode(mode).foreachBatch(keep).trigger(availableNow=True)
    writer.option("checkpointLocation", str(folder / "checkpoint")).start().awaitTermination()
    return output
