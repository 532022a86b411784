"""Store a sketch per key and day in Parquet, merge the days into months, and check the counts.

By default it counts the distinct aircraft at each of New York's airports in 2013.
"""

import argparse
import sys
import tempfile
from dataclasses import fields
from pathlib import Path

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from flights import copy_flights, local_spark
from reader import InputError, Layout, copy_clean
from reader.dates import COUNTS
from ull_spark import ull_sketch_agg, ull_sketch_bounds, ull_union_agg


def parse_options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--input", help="your own Parquet, CSV, Delta or Iceberg: a file, a folder or a pattern"
    )
    parser.add_argument("--key", default="origin", help="the column to group by (origin)")
    parser.add_argument("--value", default="tailnum", help="the column to count (tailnum)")
    parser.add_argument("--date", default="date", help="the column of dates or times (date)")
    parser.add_argument(
        "--date-format", help=f"for ambiguous dates: such as %%d/%%m/%%Y, or {', '.join(COUNTS)}"
    )
    parser.add_argument("--encoding", help="of a CSV file that is not UTF-8, such as cp1252")
    parser.add_argument("--null", help="what a CSV file writes for a missing value, such as NA")
    parser.add_argument("--output", type=Path, help="a new folder that keeps the daily sketches")
    parser.add_argument("-p", type=int, default=12, choices=range(3, 22), metavar="3..21")
    parser.add_argument("--rows", type=int, default=36, help="how many results to print (36)")
    return parser.parse_args(arguments)


def store_days(rows: DataFrame, folder: Path, p: int, compact: bool = False) -> None:
    sketch = ull_sketch_agg("value", p, compact=compact).alias("sketch")
    daily = rows.groupBy("key", "day").agg(sketch)
    daily.sortWithinPartitions("key", "day").write.parquet(str(folder), compression="zstd")


def roll_up(rows: DataFrame, folder: Path) -> DataFrame:
    """The raw rows are needed only for the comparison."""
    month = F.date_format("day", "yyyy-MM").alias("month")
    stored = rows.sparkSession.read.parquet(str(folder))
    merged = stored.groupBy("key", month).agg(ull_union_agg("sketch").alias("sketch"))
    bounds = merged.withColumn("bounds", ull_sketch_bounds("sketch"))
    estimates = bounds.select("key", "month", "bounds.*")
    exact = rows.groupBy("key", month).agg(F.count_distinct("value").alias("exact"))
    # A union rather than a join, which would drop NULL keys.
    both = estimates.unionByName(exact, allowMissingColumns=True).groupBy("key", "month")
    return both.agg(*(F.max(name).alias(name) for name in ("lower", "estimate", "upper", "exact")))


def report(months: DataFrame, options: argparse.Namespace) -> None:
    error = (F.col("estimate") - F.col("exact")) / F.greatest("exact", F.lit(1))
    months = months.withColumn("error", error).cache()
    shown = months.sort("key", "month").head(options.rows)
    width = max(10, len(options.key), *(len(str(row.key)) for row in shown)) + 2
    print(f"Distinct {options.value} per {options.key} and month, merged from daily sketches\n")
    titles = f"{'estimate':>12}{'exact':>12}{'error':>9}   95% bounds"
    print(f"{options.key:<{width}}{'month':<9}{titles}")
    for key, month, lower, estimate, upper, exact, off in shown:
        counts = f"{estimate:>12,}{exact:>12,}{off:>+9.2%}   {lower:,} to {upper:,}"
        print(f"{key!s:<{width}}{month:<9}{counts}")
    held = F.count_if(F.col("exact").between(F.col("lower"), F.col("upper")))
    count, rms, inside = months.agg(F.count("*"), F.sqrt(F.avg(error**2)), held).first()
    print(f"\n{count:,} monthly counts, with a root-mean-square error of {rms:.2%}.")
    print(f"The exact count lies within the 95% bounds in {inside:,} of them.")
    if options.input:
        print("A key's errors lean the same way if the same values recur each month.")
    else:
        print("An airport's errors lean the same way, because the same aircraft recur each month.")


def report_size(spark: SparkSession, form: str, folder: Path) -> None:
    days, raw = spark.read.parquet(str(folder)).agg(F.count("*"), F.avg(F.length("sketch"))).first()
    size = sum(file.stat().st_size for file in folder.glob("*.parquet"))
    print(
        f"{days:,} daily sketches, {form}: {raw:,.0f} bytes each in memory, "
        f"and {size // days:,} in Parquet with zstd."
    )


def main(arguments: list[str] | None = None) -> None:
    options = parse_options(arguments)
    if options.output and options.output.exists():
        raise SystemExit(f"{options.output} already exists; give --output a new folder")
    if options.rows < 0:
        raise SystemExit(f"--rows must be 0 or more, got {options.rows}")
    layout = Layout(**{field.name: getattr(options, field.name) for field in fields(Layout)})
    with tempfile.TemporaryDirectory() as scratch:
        clean = Path(scratch, "rows.parquet")
        try:
            notes = copy_clean(options.input or str(copy_flights(Path(scratch))), layout, clean)
        except InputError as error:
            raise SystemExit(str(error)) from None
        rows = local_spark().read.parquet(str(clean))
        folder = options.output or Path(scratch, "daily")
        try:
            store_days(rows, folder, options.p)
        except AnalysisException as error:
            reason = str(error).splitlines()[0]
            raise SystemExit(f"cannot count {options.value} by {options.key}: {reason}") from None
        report(roll_up(rows, folder), options)
        report_size(rows.sparkSession, "dense", folder)
        store_days(rows, Path(scratch, "compact"), options.p, compact=True)
        report_size(rows.sparkSession, "compact", Path(scratch, "compact"))
        for note in notes:
            print(note)


if __name__ == "__main__":
    # A key may hold letters that the terminal's encoding lacks.
    sys.stdout.reconfigure(errors="backslashreplace")
    main()
