"""The error on Spark beside that of its own functions, from one value up."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from tqdm import tqdm

from ull_spark import relative_error, ull_sketch_agg, ull_sketch_estimate, ull_union_agg

from ..spark_data import start_spark
from ..timing import print_header, print_row
from .common import Experiment, rmse_tolerance

COUNTS = (1, 2, 5, 10, 20, 50, 100, 200, 350, 500, 700, 1_000, 2_000, 5_000, 10_000, 20_000)
COUNTS += (50_000, 100_000)
TABULATED = (10, 100, 500, 1_000, 10_000, 100_000)
ROWS_PER_COUNT, FEWEST_GROUPS, MOST_GROUPS = 10_000_000, 500, 10_000
COMPACT_TOKENS = 512

DENSE, COMPACT = "ull_sketch_agg", "ull_sketch_agg, compact=True"
# Each is built in two halves and merged, as across days or partitions.
SKETCHES = {
    "hll_sketch_agg": (F.hll_sketch_agg, F.hll_union_agg, F.hll_sketch_estimate),
    DENSE: (ull_sketch_agg, ull_union_agg, ull_sketch_estimate),
    COMPACT: (partial(ull_sketch_agg, compact=True), ull_union_agg, ull_sketch_estimate),
}
# An rsd of 0.0175 gives it 4,096 registers, as the sketches have.
DEVIATIONS = {"approx_count_distinct": 0.05, "approx_count_distinct, rsd=0.0175": 0.0175}
STYLES = [
    {"color": "0.45"},
    {"color": "0.45", "linestyle": ":"},
    {"color": "C1"},
    {"color": "C0", "linewidth": 2},
    {"color": "C2", "linewidth": 2, "linestyle": "--"},
]


def estimates(rows: DataFrame, name: str) -> tuple[DataFrame, Column]:
    if name in DEVIATIONS:
        count = F.approx_count_distinct("id", DEVIATIONS[name])
        return rows.groupBy("group").agg(count.alias("n")), F.col("n")
    sketch, union, estimate = SKETCHES[name]
    halves = rows.groupBy("group", F.col("id") % 2).agg(sketch("id").alias("s"))
    return halves.groupBy("group").agg(union("s").alias("s")), estimate("s")


def figure_of(errors: dict[str, list[float]]) -> Figure:
    figure = Figure((8, 3.8), layout="constrained")
    axes = figure.subplots()
    for (name, measured), style in zip(errors.items(), STYLES, strict=True):
        axes.plot(COUNTS, measured, label=name + (", merged" if name in SKETCHES else ""), **style)
    axes.set(xscale="log", xlim=(1, COUNTS[-1]), xlabel="distinct values in a group")
    axes.set(ylabel="root-mean-square error", ylim=(-0.001, None))
    axes.set_title("Measured on Spark, at default settings unless named", loc="left")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def run(experiment: Experiment) -> None:
    spark = start_spark()
    errors: dict[str, list[float]] = {name: [] for name in (*DEVIATIONS, *SKETCHES)}
    for place, count in enumerate(tqdm(COUNTS, "rivals", leave=False)):
        groups = experiment.runs(min(max(ROWS_PER_COUNT // count, FEWEST_GROUPS), MOST_GROUPS))
        start = (experiment.seed * len(COUNTS) + place) * 10**12
        rows = spark.range(start, start + groups * count, 1, 4)
        rows = rows.withColumn("group", F.expr(f"(id - {start}) div {count}"))
        for name, measured in errors.items():
            frame, estimate = estimates(rows, name)
            measured.append(frame.agg(F.sqrt(F.avg((estimate / count - 1) ** 2))).first()[0])
        # Below 100 values, a dense sketch's error comes from a few collisions in all the groups.
        limit = relative_error(12) * (1 + rmse_tolerance(groups)) if count >= 100 else np.inf
        limits = {DENSE: limit, COMPACT: 0.001 if count <= COMPACT_TOKENS else limit}
        for name, most in limits.items():
            if not errors[name][-1] <= most:
                experiment.failures.append(f"RMSE of {name}, n={count:,}: {errors[name][-1]:.2%}")
    print_header("function", *(f"n={count:,}" for count in TABULATED))
    for name, measured in errors.items():
        print_row([f"`{name}`", *(f"{measured[COUNTS.index(n)]:.2%}" for n in TABULATED)])
    experiment.save(figure_of(errors), "rivals.png")
