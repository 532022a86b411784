"""The Delta recipe, and the demo's --input, on Spark with Delta Lake's and Iceberg's own jars.

`make test-table-formats` runs this file. It runs alone, since it needs a session of its own.
"""

from datetime import date, datetime

import pandas as pd
import pyarrow.parquet as pq
import pytest

import delta_merge
from flights import read_flights
from helpers import awkward_visits, table_formats
from helpers.reference import sketch_of
from helpers.spark_session import start_spark
from reader import InputError, Layout, copy_clean
from ull_spark import register

pytestmark = table_formats.needs_jars

VISITS = (
    "SELECT /*+ COALESCE(1) */ * FROM VALUES ('X', 'ann', DATE'2024-01-01'),"
    " ('X', 'gone', DATE'2024-01-01'), ('Y', 'bob', DATE'2024-01-02') AS visits(shop, name, day)"
)
KEPT = [("X", "ann", date(2024, 1, 1)), ("Y", "bob", date(2024, 1, 2))]


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@pytest.fixture(scope="module")
def spark(warehouse):
    session = start_spark(warehouse, settings=table_formats.settings(warehouse))
    register(session)
    yield session
    session.stop()


@pytest.fixture
def stored(spark):
    """Reads the recipe's table, which is dropped afterwards."""
    yield lambda: [
        ((o, month.month), sketch) for o, month, sketch in spark.table("monthly").collect()
    ]
    spark.sql("DROP TABLE monthly")


def test_late_data_is_merged_and_its_rerun_changes_nothing(spark, stored, tmp_path):
    flights = read_flights(spark, tmp_path)
    rows = pd.read_parquet(tmp_path / "flights.parquet").dropna()
    rows["month"] = pd.to_datetime(rows.date).dt.month

    def exact(rows):
        return sorted(rows.groupby(["origin", "month"]).tailnum.agg(set).map(sketch_of).items())

    delta_merge.create_table(spark, tmp_path / "monthly")
    early, late, again = delta_merge.deliveries(flights).values()
    delta_merge.merge(early)
    assert sorted(stored()) == exact(rows[(rows.month == 1) & (rows.carrier != "DL")])
    done = delta_merge.merge(late)
    assert (done.num_updated_rows, done.num_inserted_rows) == (3, 3)
    assert sorted(stored()) == exact(rows[rows.month <= 2])
    files = set(spark.table("monthly").inputFiles())
    assert delta_merge.merge(again).num_affected_rows == 0
    assert sorted(stored()) == exact(rows[rows.month <= 2])
    assert set(spark.table("monthly").inputFiles()) == files


def test_a_null_key_keeps_one_row_even_if_it_starts_without_values(spark, stored, tmp_path):
    delta_merge.create_table(spark, tmp_path / "monthly")
    for tailnum in ["string(NULL)", "'a'", "'b'"]:
        row = f"SELECT string(NULL) origin, DATE'2013-01-05' date, {tailnum} tailnum"
        delta_merge.merge(spark.sql(row))
    assert stored() == [((None, 1), sketch_of("ab"))]


def test_replays_of_rows_with_null_keys_and_missing_days(spark, stored, frame, tmp_path):
    delta_merge.create_table(spark, tmp_path / "monthly")
    flights = frame(**awkward_visits.columns("origin", "date", "tailnum"))
    for delivery in (flights.where("day(date) < 15"), flights):
        delta_merge.merge(delivery)
    assert delta_merge.merge(flights).num_affected_rows == 0
    months = awkward_visits.users_by(lambda v: (v.key, awkward_visits.month_of(v.day)))
    found = spark.table("monthly").collect()
    assert len(found) == len(months)
    assert {row[:2]: row.aircraft for row in found} == {m: sketch_of(months[m]) for m in months}


def read(source, tmp_path):
    notes = copy_clean(str(source), Layout("shop", "user", "day"), tmp_path / "clean")
    rows = pq.read_table(tmp_path / "clean").to_pylist()
    return sorted(tuple(row.values()) for row in rows), notes


def test_reading_delta_with_deletion_vectors_and_a_renamed_column(spark, tmp_path):
    settings = "delta.enableDeletionVectors = true, delta.columnMapping.mode = 'name'"
    table = f"delta.`{tmp_path / 't'}`"
    spark.sql(f"CREATE TABLE {table} USING delta TBLPROPERTIES ({settings}) AS {VISITS}")
    spark.sql(f"DELETE FROM {table} WHERE name = 'gone'")
    spark.sql(f"ALTER TABLE {table} RENAME COLUMN name TO user")
    assert list(tmp_path.glob("t/**/deletion_vector_*"))
    assert read(tmp_path / "t", tmp_path) == (KEPT, [])


def test_reading_part_of_a_delta_table_with_deletion_vectors(spark, tmp_path):
    visits = spark.sql(VISITS).withColumnRenamed("name", "user")
    writer = visits.write.option("delta.enableDeletionVectors", "true").partitionBy("shop")
    writer.save(str(tmp_path / "t"), "delta")
    spark.sql(f"DELETE FROM delta.`{tmp_path / 't'}` WHERE user = 'gone'")
    assert read(tmp_path / "t/shop=Y", tmp_path) == (KEPT[1:], [])
    with pytest.raises(InputError, match="give --input its whole folder"):
        read(tmp_path / "t/shop=X", tmp_path)
    assert read(tmp_path / "t", tmp_path) == (KEPT, [])


def test_reading_sparks_timestamps_from_delta(spark, tmp_path):
    """They are INT96, which overflows as nanoseconds."""
    far = datetime(9999, 12, 31, 12)
    rows = spark.sql(f"SELECT 'X' shop, 'ann' user, TIMESTAMP'{far}' day")
    rows.write.save(str(tmp_path / "t"), "delta")
    assert read(tmp_path / "t", tmp_path) == ([("X", "ann", far.date())], [])


def test_reading_iceberg_with_delete_files_and_a_renamed_column(spark, warehouse, tmp_path):
    settings = "PARTITIONED BY (months(day)) TBLPROPERTIES (write.delete.mode = 'merge-on-read')"
    spark.sql(f"CREATE TABLE iceberg.shops.t USING iceberg {settings} AS {VISITS}")
    spark.sql("DELETE FROM iceberg.shops.t WHERE name = 'gone'")
    spark.sql("ALTER TABLE iceberg.shops.t RENAME COLUMN name TO user")
    assert list(warehouse.glob("shops/t/data/*/*-deletes.parquet"))
    assert read(warehouse / "shops/t", tmp_path) == (KEPT, [])


@pytest.mark.parametrize("checkpoints", ["classic", "v2"])
def test_reading_delta_with_ml_vectors(spark, tmp_path, checkpoints):
    from pyspark.ml.linalg import Vectors

    settings = {"delta.checkpointInterval": "1", "delta.checkpointPolicy": checkpoints}
    for row in KEPT:
        rows = spark.createDataFrame([(*row, Vectors.dense(1, 2))], ["shop", "user", "day", "f"])
        rows.coalesce(1).write.options(**settings).save(str(tmp_path / "t"), "delta", "append")
    (tmp_path / f"t/_delta_log/{0:020}.json").unlink()
    assert read(tmp_path / "t", tmp_path) == (KEPT, [])


def test_reading_iceberg_with_variants(spark, warehouse, tmp_path):
    one = "parse_json('1')"
    variants = f"{one} AS a, named_struct('k', {one}) AS b, array({one}) AS c, map(1, {one}) AS d"
    rows = f"SELECT {variants}, * FROM ({VISITS}) WHERE name <> 'gone'"
    settings = "TBLPROPERTIES ('format-version' = 3)"
    spark.sql(f"CREATE TABLE iceberg.shops.variants USING iceberg {settings} AS {rows}")
    spark.sql("ALTER TABLE iceberg.shops.variants RENAME COLUMN name TO user")
    assert read(warehouse / "shops/variants", tmp_path) == (KEPT, [])
