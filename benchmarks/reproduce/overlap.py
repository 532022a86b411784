"""The error of the intersection: joint ML, clamped inclusion-exclusion, and theta sketches."""

from functools import partial

import numpy as np
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

from ull_spark import UltraLogLog

from ..spark_data import start_spark
from ..timing import print_header, print_row
from .common import Experiment, random_hashes, rmse, rmse_tolerance

# Only left, only right and both: the gain over inclusion-exclusion that is expected, if any.
CASES = {
    (50_000, 50_000, 50_000): 1.17,
    (90_000, 90_000, 10_000): 1.8,
    (99_000, 99_000, 1_000): 1.8,
    (495_000, 5_000, 5_000): 1.37,
    (1_000, 1_000, 99_000): None,
    (200, 200, 100): None,
}
RUNS, THETA_RUNS, TRIAL_RUNS = 4_000, 200, 200
# 512 hashes of 8 bytes are the 4 KiB of an UltraLogLog at p=12.
THETA_LG_ENTRIES = 9


def intersections(sizes: tuple[int, int, int], rng: np.random.Generator) -> tuple[float, ...]:
    """By joint ML, by inclusion-exclusion, and from compact sketches."""
    left, right = UltraLogLog(compact=True), UltraLogLog(compact=True)
    shared = random_hashes(rng, sizes[2])
    for sketch, size in zip((left, right), sizes, strict=False):
        sketch.add_hashes(random_hashes(rng, size))
        sketch.add_hashes(shared)
    compact = left.overlap(right).intersection
    left, right = left.to_dense(), right.to_dense()
    a, b = left.estimate(), right.estimate()
    subtracted = min(max(a + b - (left | right).estimate(), 0), a, b)
    return left.overlap(right).intersection, subtracted, compact


def theta_intersections(spark: SparkSession, sizes: tuple[int, int, int], runs: int) -> np.ndarray:
    total, place = sum(sizes), F.col("id") % sum(sizes)
    sides = (
        F.when(place < sizes[0] + sizes[2], F.col("id")),
        F.when(place >= sizes[0], F.col("id")),
    )
    both = F.theta_intersection(*(F.theta_sketch_agg(side, THETA_LG_ENTRIES) for side in sides))
    pairs = spark.range(0, runs * total, 1, 4).groupBy(F.expr(f"id div {total}"))
    return np.array([row[1] for row in pairs.agg(F.theta_sketch_estimate(both)).collect()])


def run(experiment: Experiment) -> None:
    ours = {
        sizes: experiment.repeat(str(sizes), partial(intersections, sizes), RUNS) for sizes in CASES
    }
    spark = start_spark()
    titles = "joint ML", "inclusion-exclusion", "gain", "compact", "theta"
    print_header("only left, only right, both", *titles)
    for sizes, estimates in ours.items():
        joint, subtracted, compact = rmse(estimates / sizes[2] - 1)
        theta = rmse(theta_intersections(spark, sizes, experiment.runs(THETA_RUNS)) / sizes[2] - 1)
        gain = subtracted / joint
        label = ", ".join(f"{size:,}" for size in sizes)
        ours_and_theta = f"{compact:.2%}", f"{theta:.2%}"
        print_row([label, f"{joint:.2%}", f"{subtracted:.2%}", f"{gain:.2f}x", *ours_and_theta])
        # The expected gains come from 200 runs, so they have a sampling error of their own.
        least = max(1, (CASES[sizes] or 1) * (1 - 2 / np.sqrt(2 * TRIAL_RUNS)))
        if gain < least * (1 - rmse_tolerance(len(estimates)) / 2):
            experiment.failures.append(f"overlap of {label} gains only {gain:.2f}x")
