"""Store a sketch per key and day in Parquet, merge the days into months, and check the counts.

By default it counts the distinct aircraft at each of New York's airports in 2013.
"""

import argparse
import tempfile
from pathlib import Path

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from flights import local_spark, read_flights
from ull_spark import ull_sketch_agg, ull_sketch_estimate, ull_union_agg


def parse_options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--input", help="your own Parquet file or folder")
    parser.add_argument("--key", default="origin", help="the column to group by (origin)")
    parser.add_argument("--value", default="tailnum", help="the column to count (tailnum)")
    parser.add_argument("--date", default="date", help="a date or timestamp column (date)")
    parser.add_argument("--output", type=Path, help="a new folder that keeps the daily sketches")
    parser.add_argument("-p", type=int, default=12, choices=range(3, 22), metavar="3..21")
    parser.add_argument("--rows", type=int, default=36, help="how many results to print (36)")
    return parser.parse_args(arguments)


def pick_columns(source: DataFrame, options: argparse.Namespace) -> DataFrame:
    picked = []
    for option in ("key", "value", "date"):
        name = getattr(options, option)
        if name not in source.columns:
            raise SystemExit(f"no column {name!r}; set --{option} to one of {source.columns}")
        picked.append(F.col("`" + name.replace("`", "``") + "`"))
    key, value, date = picked
    return source.select(key.alias("key"), value.alias("value"), F.to_date(date).alias("day"))


def roll_up(rows: DataFrame, folder: Path, p: int) -> DataFrame:
    daily = rows.groupBy("key", "day").agg(ull_sketch_agg("value", p).alias("sketch"))
    daily.sortWithinPartitions("key", "day").write.parquet(str(folder), compression="zstd")

    # From here on the raw rows are needed only for the comparison.
    month = F.date_format("day", "yyyy-MM").alias("month")
    stored = rows.sparkSession.read.parquet(str(folder))
    estimates = stored.groupBy("key", month).agg(
        ull_sketch_estimate(ull_union_agg("sketch")).alias("estimate")
    )
    exact = rows.groupBy("key", month).agg(F.count_distinct("value").alias("exact"))
    # A union rather than a join, which would drop NULL keys.
    both = estimates.unionByName(exact, allowMissingColumns=True).groupBy("key", "month")
    return both.agg(*(F.max(name).alias(name) for name in ("estimate", "exact")))


def report(months: DataFrame, folder: Path, options: argparse.Namespace) -> None:
    error = (F.col("estimate") - F.col("exact")) / F.greatest("exact", F.lit(1))
    months = months.withColumn("error", error).cache()
    print(f"Distinct {options.value} per {options.key} and month, merged from daily sketches\n")
    print(f"{options.key:<12}{'month':<9}{'estimate':>12}{'exact':>12}{'error':>9}")
    for row in months.sort("key", "month").head(options.rows):
        print(
            f"{row.key!s:<12}{row.month!s:<9}{row.estimate:>12,}{row.exact:>12,}{row.error:>+9.2%}"
        )
    count, rms = months.agg(F.count("*"), F.sqrt(F.avg(error**2))).first()
    if count:
        days = months.sparkSession.read.parquet(str(folder)).count()
        size = sum(file.stat().st_size for file in folder.glob("*.parquet"))
        print(f"\n{count:,} monthly counts, with a root-mean-square error of {rms:.2%}.")
        print(f"{days:,} daily sketches take {size:,} bytes in Parquet, {size // days:,} each.")


def main(arguments: list[str] | None = None) -> None:
    options = parse_options(arguments)
    if options.output and options.output.exists():
        raise SystemExit(f"{options.output} already exists; give --output a new folder")
    spark = local_spark()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            source = (
                spark.read.parquet(options.input)
                if options.input
                else read_flights(spark, Path(scratch))
            )
        except AnalysisException as error:
            raise SystemExit(f"cannot read --input {options.input}: {error}") from None
        folder = options.output or Path(scratch, "daily")
        report(roll_up(pick_columns(source, options), folder, options.p), folder, options)


if __name__ == "__main__":
    main()
