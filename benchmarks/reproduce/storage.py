"""What a Spark user pays: Parquet bytes per sketch and measured error, at default precisions."""

import tempfile
from functools import partial
from pathlib import Path

from pyspark.sql import functions as F
from tqdm import tqdm

from ull_spark import ull_sketch_agg, ull_sketch_estimate, ull_union_agg

from ..spark_data import start_spark
from ..timing import print_header, print_row
from .common import Experiment

# Values per group: groups.
GROUPS = {10: 20_000, 1_000: 2_000, 100_000: 500}
OUR_READERS = ull_union_agg, ull_sketch_estimate
SKETCHES = {
    "ull_sketch_agg": (ull_sketch_agg, *OUR_READERS),
    "ull_sketch_agg, compact=True": (partial(ull_sketch_agg, compact=True), *OUR_READERS),
    "hll_sketch_agg": (F.hll_sketch_agg, F.hll_union_agg, F.hll_sketch_estimate),
    "theta_sketch_agg": (F.theta_sketch_agg, F.theta_union_agg, F.theta_sketch_estimate),
}


def run(experiment: Experiment) -> None:
    spark, table = start_spark(), []
    cases = [(size, name) for size in GROUPS for name in SKETCHES]
    for size, name in tqdm(cases, "Parquet", leave=False):
        groups, (sketch, union, estimate) = experiment.runs(GROUPS[size]), SKETCHES[name]
        start = experiment.seed * 10**12
        rows = spark.range(start, start + groups * size, 1, 8)
        rows = rows.withColumn("group", F.expr(f"id div {size}"))
        sketches = rows.groupBy("group").agg(sketch("id").alias("s"))
        # Spark's HLL has a better estimator for as long as a sketch has never been merged.
        halves = rows.groupBy("group", F.col("id") % 2).agg(sketch("id").alias("s"))
        merged = halves.groupBy("group").agg(union("s").alias("s"))
        sketches = sketches.select("s").repartition(1).cache()
        sizes = []
        for codec in ("snappy", "zstd"):
            with tempfile.TemporaryDirectory() as folder:
                sketches.write.parquet(folder, mode="overwrite", compression=codec)
                sizes.append(sum(file.stat().st_size for file in Path(folder).glob("*.parquet")))
        error = F.sqrt(F.avg((estimate("s") / size - 1) ** 2))
        errors = [f"{df.agg(error).first()[0]:.2%}" for df in (sketches, merged)]
        sketches.unpersist()
        table.append([f"{size:,}", f"`{name}`", *(f"{s / groups:,.0f}" for s in sizes), *errors])
    print_header("values per group", "sketch", "bytes, snappy", "bytes, zstd", "RMSE", "merged")
    for row in table:
        print_row(row)
