"""A rollup in real Delta Lake and Iceberg. `make test-table-formats` runs it in its own session."""

import uuid

import pytest

import ull_spark.duckdb
from helpers import table_formats
from helpers.killed_writes import kill_and_write_again
from helpers.rollup_history import History
from helpers.spark_session import start_spark
from ull_spark import Rollup

pytestmark = table_formats.needs_jars
each_format = pytest.mark.parametrize("format", ["delta", "iceberg"])
JANUARY = {"start": "2025-01-01", "end": "2025-01-31"}
DECLARED = {"time": "seen", "distinct": "id"}


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    warehouse = tmp_path_factory.mktemp("tables")
    session = start_spark(warehouse, settings=table_formats.settings(warehouse))
    yield session
    session.stop()


def events(spark):
    return spark.range(4).selectExpr("make_date(2025, 1, id + 1) AS seen", "id")


def save(rows, folder, format):
    if format == "delta":
        rows.write.format("delta").save(str(folder))
        return
    catalog = f"catalog_{folder.name}"
    settings = {".type": "hadoop", ".warehouse": str(folder.parent)}
    for ending, value in (settings | {"": "org.apache.iceberg.spark.SparkCatalog"}).items():
        rows.sparkSession.conf.set(f"spark.sql.catalog.{catalog}{ending}", value)
    rows.writeTo(f"{catalog}.{folder.name}").create()


def read_without_spark(folder, format):
    if format == "delta":
        from deltalake import DeltaTable

        return DeltaTable(folder).to_pyarrow_dataset()
    from pyiceberg.table import StaticTable

    newest = (folder / "metadata" / "version-hint.text").read_text().strip()
    return StaticTable.from_metadata(f"{folder}/metadata/v{newest}.metadata.json").scan().to_arrow()


@each_format
def test_a_history_by_path_and_in_duckdb(spark, frame, configure, tmp_path, format):
    configure("spark.sql.sources.partitionOverwriteMode", "dynamic")

    def place(name):
        # The coarser one takes the daily one's format.
        return {"path": tmp_path / name, "format": format if name == "daily" else None}

    history = History(2, spark, frame, place)
    history.play(6)
    history.check(*(Rollup.open(spark, tmp_path / name) for name in history.models), "spark")
    with ull_spark.duckdb.connect() as connection:
        for name in history.models:
            with pytest.raises(ValueError, match=f"a table of {format.title()}.*deleted files"):
                Rollup.open(connection, tmp_path / name)
            connection.register(name, read_without_spark(tmp_path / name, format))
        history.check(*(Rollup.open(connection, table=name) for name in history.models), "duckdb")


@each_format
def test_a_history_by_name_with_awkward_columns(spark, frame, format):
    database = {"delta": "default", "iceberg": "iceberg.rollups"}[format]
    history = History(
        1, spark, frame, lambda name: {"table": f"{database}.{name}", "format": format}
    )
    history.play(6)
    history.check(*(Rollup.open(spark, table=f"{database}.{n}") for n in history.models), "spark")
    stored = spark.sql(f"SELECT sum(rows) FROM {database}.daily").first()[0]
    assert stored == len(history.models["daily"].events)


@each_format
def test_a_place_that_holds_something_else_is_left_alone(spark, tmp_path, format):
    Rollup(spark, tmp_path / "ours", format=format, **DECLARED).replace(events(spark), **JANUARY)
    Rollup(spark, tmp_path / "plain", **DECLARED).replace(events(spark), **JANUARY)
    save(events(spark), tmp_path / "theirs", format)
    before = sorted(tmp_path.rglob("*"))
    for name, given, message in (
        ("ours", "parquet", f"holds a table of {format.title()}, but format='parquet'"),
        ("plain", format, f"holds a table of Parquet, but format='{format}'"),
        ("theirs", format, "holds something that is no rollup: the columns"),
    ):
        with pytest.raises(ValueError, match=message):
            Rollup(spark, tmp_path / name, format=given, **DECLARED).add(events(spark))
    assert sorted(tmp_path.rglob("*")) == before


@each_format
def test_a_copy_without_partitions_loses_no_days(spark, tmp_path, format):
    Rollup(spark, tmp_path / "plain", **DECLARED).replace(events(spark), **JANUARY)
    save(spark.read.parquet(str(tmp_path / "plain")).coalesce(1), tmp_path / "copy", format)
    copy, day = Rollup.open(spark, tmp_path / "copy"), "2025-01-01"
    if format == "iceberg":
        with pytest.raises(Exception, match="some, but not all, rows match"):
            copy.replace(events(spark).limit(0), start=day, end=day)
    else:
        copy.replace(events(spark).limit(0), start=day, end=day)
    assert copy.counts().first().rows == {"iceberg": 4, "delta": 3}[format]


def test_a_catalogs_iceberg_table_is_not_guessed_at(spark, tmp_path):
    folder = tmp_path / "visits"
    Rollup(spark, folder, format="iceberg", **DECLARED).add(events(spark))
    # As every catalog but Hadoop's names them.
    (folder / "metadata" / "version-hint.text").unlink()
    for number, file in enumerate(folder.glob("metadata/v*.metadata.json")):
        file.rename(file.with_name(f"{number:05}-{uuid.uuid4()}.metadata.json"))
    with pytest.raises(ValueError, match="only its catalog knows; give its name there, as table="):
        Rollup.open(spark, folder)


@each_format
def test_a_write_sees_that_of_another_session(spark, format):
    table = {"delta": "default", "iceberg": "iceberg.rollups"}[format] + ".shared"
    ours, theirs = spark, spark.newSession()
    for session, name in ((ours, "first"), (theirs, "second"), (ours, "second")):
        Rollup(session, table=table, format=format, **DECLARED).add(events(session), delivery=name)
    assert Rollup.open(spark, table=table).counts().collect() == [(4, 8)]


@each_format
def test_killed_writes_can_be_run_again(spark, tmp_path, format):
    kill_and_write_again(spark, tmp_path, format, table_formats.settings(tmp_path))
