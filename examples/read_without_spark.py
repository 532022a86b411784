"""Read Spark's sketches with pyarrow or Polars, and no JVM.

python examples/monthly_rollup.py --output daily
python examples/read_without_spark.py daily
"""

import sys

import polars as pl
import pyarrow.parquet as pq

from ull_spark import arrow


def with_pyarrow(folder: str) -> dict[str, int]:
    years = arrow.union_by(pq.read_table(folder), "key", "sketch")
    counts = map(round, arrow.estimate(years["sketch"]).to_pylist())
    return dict(zip(years["key"].to_pylist(), counts, strict=True))


def with_polars(folder: str) -> pl.DataFrame:
    years = pl.DataFrame(arrow.union_by(pl.read_parquet(f"{folder}/*.parquet"), "key", "sketch"))
    bounds = pl.Series("bounds", arrow.bounds(years["sketch"]))
    return years.select("key", bounds).unnest("bounds").sort("key")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    print(with_pyarrow(sys.argv[1]))
    print(with_polars(sys.argv[1]))
