"""Set expressions: error and coverage, beside Spark's theta sketches."""

from functools import partial

import numpy as np
from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as F

from ..spark_data import start_spark
from ..timing import print_header, print_row
from .audiences import FURTHER, TABLE, UNION, Audience, ask, sketches, truth
from .common import Experiment, rmse

RUNS, THETA_RUNS, LEAST_COVERAGE = 600, 100, 0.93
PRECISIONS = (8, 12, 16)
THETA_SIZES = (9, 12)


def runs_of(name: str) -> int:
    return RUNS // 3 if "366" in name else RUNS


def trial(name: str, p: int, rng: np.random.Generator) -> tuple[float, bool]:
    audience = (TABLE | FURTHER)[name]
    lower, estimate, upper = ask(audience, sketches(audience, p, rng))
    return estimate, lower <= truth(audience) <= upper


def theta_of(audience: Audience, inputs: list[Column]) -> Column:
    if audience.question == "(a & b) - c":
        return F.theta_difference(F.theta_intersection(*inputs[:2]), inputs[2])
    common = inputs[0]
    for other in inputs[1:]:
        common = F.theta_intersection(common, other)
    return common


def theta_errors(spark: SparkSession, audience: Audience, runs: int) -> list[str]:
    """Each region of the Venn diagram is a range of ids. Theta has no "at least n of"."""
    flags = audience.members(UNION)
    if isinstance(audience.question, int) and audience.question < len(flags):
        return ["none"] * len(THETA_SIZES)
    patterns, counts = np.unique(flags, axis=1, return_counts=True)
    ends = np.cumsum(counts).tolist()
    ranges = list(zip(patterns.T.tolist(), [0, *ends[:-1]], ends, strict=True))
    parts = spark.range(0, runs, 1, 4).crossJoin(
        F.broadcast(spark.createDataFrame(ranges, "pattern array<boolean>, start long, stop long"))
    )
    values = F.explode(F.sequence("start", F.col("stop") - 1)).alias("v")
    by_region = parts.select("id", "start", values).groupBy("id", "start")
    by_region = by_region.agg(F.theta_sketch_agg(F.col("id") * 2 * UNION + F.col("v")).alias("s"))
    found = by_region.join(parts, ["id", "start"]).groupBy("id")
    estimates = []
    for size in THETA_SIZES:
        held = (F.when(F.col("pattern")[at], F.col("s")) for at in range(len(flags)))
        inputs = [F.theta_union_agg(sketch, size) for sketch in held]
        estimates.append(F.theta_sketch_estimate(theta_of(audience, inputs)))
    results = np.array(found.agg(*estimates).drop("id").collect())
    return [f"{error:.1%}" for error in rmse(results / truth(audience) - 1)]


def run(experiment: Experiment) -> None:
    outcomes = {
        (name, p): experiment.repeat(f"{name}, p={p}", partial(trial, name, p), runs_of(name))
        for name in TABLE | FURTHER
        for p in PRECISIONS
    }
    # Only now, since the runs above fork.
    spark = start_spark({"spark.sql.objectHashAggregate.sortBased.fallbackThreshold": "100000"})
    coverages = (f"covered, p={p}" for p in PRECISIONS)
    print_header("question", "RMSE", "theta, 512", "theta, 4,096", *coverages)
    for name, audience in (TABLE | FURTHER).items():
        estimates, right = outcomes[name, 12][:, 0], truth(audience)
        error = f"{rmse(estimates / right - 1):.1%}" if right else f"{rmse(estimates):,.0f} values"
        theta = (
            theta_errors(spark, audience, experiment.runs(THETA_RUNS))
            if name in TABLE
            else ["", ""]
        )
        shares = {p: outcomes[name, p][:, 1].mean() for p in PRECISIONS}
        print_row([name, error, *theta, *(f"{share:.1%}" for share in shares.values())])
        slack = 2 * np.sqrt(0.95 * 0.05 / experiment.runs(runs_of(name)))
        for p, share in shares.items():
            if share < LEAST_COVERAGE - slack:
                experiment.failures.append(f"coverage at p={p}, {name}, is {share:.1%}")
