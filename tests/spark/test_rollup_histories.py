"""Random histories of writes give the answers of exact sets, on Spark and in DuckDB."""

import pytest

import ull_spark.duckdb
from helpers.rollup_history import History
from helpers.spark_session import spark_version
from ull_spark import Rollup

pytestmark = pytest.mark.filterwarnings("ignore:this connection lacks")

# The matrix runs no slow test, and older Sparks take the way without the jar differently.
ON_NEWEST_SPARK = spark_version() >= (4, 3)


def case(seed, engine, steps, *marks):
    return pytest.param(seed, engine, steps, marks=marks, id=f"seed {seed}, {engine}")


@pytest.mark.parametrize(
    ("seed", "engine", "steps"),
    [
        case(1, "jvm", 5, pytest.mark.modes("local", "connect")),
        case(0, "cython", 5, *[pytest.mark.slow] * ON_NEWEST_SPARK),
        case(3, "cython", 5, pytest.mark.modes("connect")),
        *(
            case(seed, ("jvm", "cython")[seed % 3 == 0], 12, pytest.mark.slow, pytest.mark.long)
            for seed in range(4, 14)
        ),
    ],
)
def test_a_history_in_parquet(spark, frame, configure, tmp_path, seed, engine, steps):
    configure("spark.sql.session.timeZone", "America/Los_Angeles")
    configure("spark.sql.files.maxRecordsPerFile", 2)
    # Both engines read a path as a pattern, and a folder with an equals sign as a column.
    folder = tmp_path / "country=x" / "it's [a] {b,c} *"
    history = History(seed, spark, frame, lambda name: {"path": folder / name}, engine)
    history.play(steps)
    history.check(*(Rollup.open(spark, folder / n, engine=engine) for n in history.models), "spark")
    with ull_spark.duckdb.connect() as connection:
        for _ in range(10):
            history.check(*(Rollup.open(connection, folder / n) for n in history.models), "duckdb")


@pytest.mark.slow
@pytest.mark.modes("local", "connect")
def test_a_history_in_parquet_tables(spark, frame, configure, tmp_path):
    # With this, an overwrite by the table's name would empty it.
    configure("spark.sql.sources.partitionOverwriteMode", "static")
    spark.sql(f"CREATE DATABASE rollups LOCATION '{tmp_path}/a b'")
    try:
        history = History(2, spark, frame, lambda name: {"table": f"rollups.`{name}`"})
        history.play(5)
        history.check(*(Rollup.open(spark, table=f"rollups.{n}") for n in history.models), "spark")
        stored = spark.sql("SELECT sum(rows) FROM rollups.daily").first()[0]
        assert stored == len(history.models["daily"].events)
    finally:
        spark.sql("DROP DATABASE rollups CASCADE")
