"""The daily-to-monthly job on skewed keys, where most groups are tiny, beside Spark's HLL."""

import argparse
import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from ull_spark import ull_count, ull_sketch_agg, ull_sketch_estimate, ull_union_agg

from .spark_data import DATA, query, start_spark, stored
from .timing import Timer, medians, print_header, print_row, speed_up, timed

ROWS, DAYS = 10_000_000, 30
OfColumn = Callable[[str | Column], Column]
# For each form: how to sketch, merge and estimate.
FORMS: dict[str, tuple[OfColumn, OfColumn, OfColumn]] = {
    "compact": (partial(ull_sketch_agg, compact=True), ull_union_agg, ull_sketch_estimate),
    "dense": (ull_sketch_agg, ull_union_agg, ull_sketch_estimate),
    "hll": (F.hll_sketch_agg, F.hll_union_agg, F.hll_sketch_estimate),
}


def skewed_source(spark: SparkSession, scale: int) -> DataFrame:
    """The key is floor(100000 ^ uniform), and the values are random below 5 million."""
    uniform = "pmod(xxhash64(id, 1), 1000000007) / 1000000007D"
    return spark.range(0, scale * ROWS, 1, 2 * scale).selectExpr(
        f"bigint(pow(100000, {uniform})) AS k",
        f"int(id div {ROWS // DAYS + 1}) AS day",
        "pmod(xxhash64(id, 2), 5000000) AS v",
    )


def skewed_rows(spark: SparkSession, scale: int = 1) -> DataFrame:
    return stored(spark, f"long-tail-{scale}", partial(skewed_source, spark, scale))


def flight_rows(spark: SparkSession) -> DataFrame:
    """The aircraft that each carrier flew on each route and day, from New York in 2013."""
    sys.path.append(str(Path(__file__).parents[1] / "examples"))
    from flights import read_flights

    DATA.mkdir(parents=True, exist_ok=True)
    return stored(
        spark,
        "flights",
        lambda: read_flights(spark, DATA.resolve()).selectExpr(
            "concat_ws(' ', carrier, origin, dest) AS k",
            "dayofyear(date) - 1 AS day",
            "tailnum AS v",
        ),
    )


class Job:
    """One form's steps over one data set."""

    def __init__(self, rows: DataFrame, name: str, form: str) -> None:
        self.rows, self.folder = rows, DATA / f"{name}-{form}"
        self.sketch, self.merge, self.estimate = FORMS[form]

    def write(self) -> None:
        daily = self.rows.groupBy("k", "day").agg(self.sketch("v").alias("s"))
        daily.write.parquet(str(self.folder), mode="overwrite")

    def daily(self) -> DataFrame:
        return self.rows.sparkSession.read.parquet(str(self.folder))

    def steps(self) -> dict[str, Timer]:
        """Call it after `write`."""
        daily = self.daily()
        months = daily.groupBy("k", F.expr(f"day div {DAYS}"))
        return {
            "rollup": query(lambda: months.agg(self.estimate(self.merge("s")))),
            "scan by key": query(lambda: months.agg(F.max(F.length("s")))),
            "estimate": query(lambda: daily.select(self.estimate("s"))),
            "scan": query(lambda: daily.select(F.length("s"))),
        }

    def megabytes(self) -> tuple[float, float]:
        """In Parquet, with snappy and with zstd."""
        copy = self.folder.with_name("zstd")
        self.daily().write.parquet(str(copy), mode="overwrite", compression="zstd")
        snappy, zstd = (
            sum(file.stat().st_size for file in folder.glob("*.parquet")) / 1e6
            for folder in (self.folder, copy)
        )
        shutil.rmtree(copy)
        return snappy, zstd

    def wrong_counts(self, exact: DataFrame) -> str:
        both = (
            self.daily().select("k", "day", self.estimate("s").alias("n")).join(exact, ["k", "day"])
        )
        wrong = F.count_if(F.col("n") != F.col("exact"))
        found, groups = both.where("exact <= 512").agg(wrong, F.count("*")).first()
        return f"{found:,} of {groups:,}"


def compare(rows: DataFrame, name: str, options: argparse.Namespace) -> None:
    jobs = {form: Job(rows, name, form) for form in options.forms}
    print_header(name, *jobs, "compact against HLL", "dense against its scan")
    writes = medians({form: timed(job.write) for form, job in jobs.items()}, options.write_rounds)
    timers = {f"{form} {step}": t for form, job in jobs.items() for step, t in job.steps().items()}
    seconds = medians(timers, options.rounds) | {f"{f} write": s for f, s in writes.items()}
    for step, target, floor in (
        ("write", 1.5, None),
        ("rollup", 2, "scan by key"),
        ("scan by key", None, None),
        ("estimate", 1, "scan"),
        ("scan", None, None),
    ):
        verdicts = (
            speed_up(seconds[f"hll {step}"], seconds[f"compact {step}"], target) if target else "",
            speed_up(seconds[f"dense {floor}"], seconds[f"dense {step}"], 1 / 1.3)
            if floor and "dense" in jobs
            else "",
        )
        print_row([f"{step}, s", *(f"{seconds[f'{form} {step}']:.2f}" for form in jobs), *verdicts])
    if options.times_only:
        return
    sizes = {form: job.megabytes() for form, job in jobs.items()}
    for at, codec in enumerate(("snappy", "zstd")):
        ratio = f"{sizes['compact'][at] / sizes['hll'][at]:.2f} of its bytes (target 0.9)"
        print_row([f"{codec}, MB", *(f"{size[at]:.2f}" for size in sizes.values()), ratio, ""])
    exact = stored(
        rows.sparkSession,
        f"{name}-exact",
        lambda: rows.groupBy("k", "day").agg(F.count_distinct("v").alias("exact")),
    )
    print_row(
        ["groups up to 512 counted wrong", *(j.wrong_counts(exact) for j in jobs.values()), "", ""]
    )


def skewed(spark: SparkSession, options: argparse.Namespace) -> None:
    compare(skewed_rows(spark), "skewed", options)


def flights(spark: SparkSession, options: argparse.Namespace) -> None:
    compare(flight_rows(spark), "flights", options)


def estimates(spark: SparkSession, options: argparse.Namespace) -> None:
    """The two ways to spell a count, on tiny groups."""
    groups = skewed_rows(spark).where("day < 10").groupBy("k", "day")
    calls = {"count": ull_count("v"), "estimate": ull_sketch_estimate(ull_sketch_agg("v"))}
    timers = {name: query(partial(groups.agg, call)) for name, call in calls.items()}
    count, estimate = medians(timers, options.rounds).values()
    print_header("ull_count, s", "estimate of ull_sketch_agg, s", "")
    print_row([f"{count:.2f}", f"{estimate:.2f}", speed_up(count, estimate, 1 / 1.1)])


def scaling(spark: SparkSession, options: argparse.Namespace) -> None:
    print_header("compact", "10M rows, s", "100M rows, s", "growth (target 12x)")
    jobs = [Job(skewed_rows(spark, scale), f"scaled-{scale}", "compact") for scale in (1, 10)]

    def report(step: str, timers: list[Timer], rounds: int) -> None:
        timers[0]()  # warms both up
        small, large = medians(dict(zip("sl", timers, strict=True)), rounds, warm_up=0).values()
        print_row([step, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}x"])

    report("write", [timed(job.write) for job in jobs], options.write_rounds)
    for step in ("rollup", "estimate"):
        report(step, [job.steps()[step] for job in jobs], options.write_rounds)


def main() -> None:
    parts = {part.__name__: part for part in (skewed, flights, estimates, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--no-dense", dest="forms", action="store_const", const=["compact", "hll"])
    parser.add_argument("--times-only", action="store_true")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--write-rounds", type=int, default=3, help="also those of scaling")
    parser.set_defaults(forms=list(FORMS))
    options = parser.parse_args()
    spark = start_spark()
    for part in options.parts:
        parts[part](spark, options)


if __name__ == "__main__":
    main()
