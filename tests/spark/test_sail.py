"""Sail, a Connect server with no JVM: what it can do is right, and the rest is refused."""

import shutil

import pytest
from pyspark.sql import functions as F

import ull_spark as ull
import ull_spark.duckdb
from helpers import stored_rollup
from helpers.reference import sketch_of
from helpers.rollup_history import History
from helpers.rollup_model import rows_of
from ull_spark import Rollup
from ull_spark._rollup.place import Place
from ull_spark._rollup.spark.sail import SailFolder

pytestmark = [
    pytest.mark.modes("sail"),
    pytest.mark.filterwarnings("ignore:cannot attach", "ignore:this connection lacks"),
]
DECLARED = {"time": "seen", "distinct": {"users": "id"}}
SECOND = {"start": "2025-01-02", "end": "2025-01-02"}


def events(spark, day):
    return spark.range(5).selectExpr(f"make_date(2025, 1, {day}) AS seen", "id")


def files(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*")}


@pytest.fixture
def tables(spark, tmp_path):
    """A database that lies in the test's folder."""
    spark.sql(f"CREATE DATABASE rollups LOCATION '{tmp_path}/rollups'")
    yield "rollups"
    spark.sql("DROP DATABASE rollups CASCADE")


@pytest.mark.parametrize(
    ("values", "exact"),
    [
        ("id", 30),
        (["id", "id"], 30),
        ("*", 30),
        (lambda: F.col("id") % 7, 7),
        (lambda: F.lit(1), 1),
    ],
    ids=["column", "list", "star", "expression", "literal"],
)
def test_values_that_cannot_be_null(spark, values, exact):
    # Without a session, classic Spark cannot build a column, and every run collects this file.
    values = values() if callable(values) else values
    assert spark.range(30).agg(ull.ull_count(values, compact=True)).first()[0] == exact


def test_every_scalar_function(spark):
    sketches = spark.range(1).select(
        ull.ull_sketch(F.sequence(F.col("id"), F.lit(5)), compact=True).alias("a"),
        ull.ull_sketch(F.sequence(F.col("id") + 4, F.lit(7)), compact=True).alias("b"),
    )
    both = F.array("a", "b")
    expected = [
        (ull.ull_sketch_estimate(ull.ull_union("a", "b")), 8),
        (ull.ull_sketch_estimate(F.lit(sketch_of(range(3)))), 3),
        (ull.ull_sketch_bounds("a").estimate, 6),
        (ull.ull_overlap("a", "b").intersection, 2),
        (ull.ull_intersection_bounds("a", "b").estimate, 2),
        (ull.ull_set_size("a - b", a="a", b="b").estimate, 4),
        (ull.ull_at_least(both, 2).estimate, 2),
        (ull.ull_frequencies(both)[0].estimate, 6),
        (ull.ull_to_dense("a"), sketch_of(range(6))),
        (ull.ull_precision(ull.ull_downsize("a", 5)), 5),
        (ull.ull_is_valid("a"), True),
        (ull.ull_hll_estimate(ull.ull_to_hll("a")), 6),
    ]
    found = sketches.select(*(column.alias(f"c{at}") for at, (column, _) in enumerate(expected)))
    assert list(found.first()) == [value for _, value in expected]


@pytest.mark.parametrize(
    ("function", "sql", "message"),
    [
        (ull.ull_precision, "id", "got bigint; sketch the values first"),
        (ull.ull_union_agg, "struct(binary('a'))", "take the sketches out of it"),
        (ull.ull_sketch, "id", "expected an array, got bigint"),
    ],
    ids=["a number", "a struct of sketches", "no array"],
)
def test_types_are_refused_as_on_spark(spark, function, sql, message):
    with pytest.raises(Exception, match=message):
        spark.range(1).selectExpr(f"{sql} AS v").select(function("v")).collect()


def test_the_aggregator_and_sql(spark):
    rows = spark.range(30).selectExpr("nullif(id % 2, 0) AS odd", "id")
    counts = ull.count_by(rows, "odd", "id", compact=True, also={"total": F.sum("id")})
    assert rows_of(counts) == rows_of([(None, 15, 210), (1, 15, 225)])
    sketches = ull.sketch_by(rows, "odd", "id")
    assert ull.union_by(sketches, [], "id").first()[0] == sketch_of(range(30))
    ull.register(spark)
    sketches.createOrReplaceTempView("sketches")
    assert spark.sql("SELECT ull_union_agg(id) FROM sketches").first()[0] == sketch_of(range(30))


def test_nanvl_makes_one_key_of_both_nans(spark):
    rows = spark.range(4).selectExpr("id", "if(id < 2, double('nan'), -double('nan')) AS k")
    key = F.nanvl("k", F.lit(float("nan")))
    found = ull.count_by(rows, key, "id", also={"total": F.sum("id")}).collect()
    assert [(row.id, row.total) for row in found] == [(4, 6)]


@pytest.mark.parametrize("seed", range(4), ids="seed {}".format)
def test_a_history_in_delta(spark, frame, configure, tmp_path, tables, seed):
    def place(name):
        where = {"path": tmp_path / name} if seed % 2 else {"table": f"{tables}.`{name}`"}
        return where | {"format": "delta"}

    configure("spark.sql.session.timeZone", "America/Los_Angeles")
    history = History(seed, spark, frame, place)
    history.play(8)
    history.check(*(Rollup.open(spark, **place(name)) for name in history.models), "spark")


def test_a_dotted_name_needs_a_path(spark, tmp_path, tables):
    declared = {"format": "delta", "time": "seen", "distinct": {"a.b": "id"}}
    with pytest.raises(ValueError, match=r"'a\.b' .* give the rollup a path"):
        Rollup(spark, table=f"{tables}.visits", **declared).add(events(spark, 2))
    assert not spark.catalog.tableExists(f"{tables}.visits")
    visits = Rollup(spark, tmp_path / "visits", **declared)
    visits.add(events(spark, 2))
    assert visits.counts().collect() == [(5, 5)]


def test_a_history_of_additions_in_parquet(spark, frame, tmp_path):
    formats = {"daily": "parquet", "coarse": "delta"}
    history = History(1, spark, frame, lambda n: {"path": tmp_path / n, "format": formats[n]})
    for write in (history.add, history.add, history.replay, history.roll_up):
        write()
    coarse = Rollup.open(spark, tmp_path / "coarse")
    history.check(Rollup.open(spark, tmp_path / "daily"), coarse, "spark")
    with ull_spark.duckdb.connect() as connection:
        history.check(Rollup.open(connection, tmp_path / "daily"), coarse, "duckdb")


def test_parquet_that_spark_wrote_answers_and_takes_more(spark, tmp_path):
    visits = Rollup.open(spark, shutil.copytree(stored_rollup.FOLDER, tmp_path / "visits"))
    assert rows_of(visits.counts("country", "day")) == rows_of(stored_rollup.BY_COUNTRY_AND_DAY)
    visits.add(stored_rollup.frame_of(spark, stored_rollup.FIRST[1:]), delivery="again")
    assert visits.counts().collect() == [(3, 3, 7.25, 7)]


def test_a_query_that_fails_late_appends_no_part_of_a_day(spark, tmp_path):
    rows = spark.range(300_000, numPartitions=2).selectExpr(
        "if(id = 290000, raise_error('late'), id) AS id", "'2025-01' AS ull_month", "id % 2 AS day"
    )
    with pytest.raises(Exception, match="late"):
        SailFolder(spark, Place.checked(tmp_path, None, None)).append(rows.repartition("day"))
    assert not list(tmp_path.rglob("*.parquet"))


def test_replacing_parquet_is_refused_before_anything_changes(spark, tmp_path):
    visits = Rollup(spark, tmp_path / "visits", **DECLARED)
    for day in (1, 2):
        visits.add(events(spark, day), delivery=f"day {day}")
    before = files(tmp_path)
    for write in (
        lambda: visits.replace(events(spark, 2), **SECOND),
        lambda: visits.roll_up("month", tmp_path / "monthly"),
        lambda: Rollup(spark, tmp_path / "new", **DECLARED).replace(events(spark, 2), **SECOND),
    ):
        with pytest.raises(ValueError, match=r"nothing was written, as Sail .* format='delta'"):
            write()
    assert files(tmp_path) == before
    monthly = visits.roll_up("month", tmp_path / "monthly", format="delta")
    assert monthly.counts().collect() == [(5, 10)]


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ({"path": "a*", "format": "delta"}, r"because of its '\*'"),
        ({"path": "a b", "format": "delta"}, "because of its ' '"),
        ({"path": "new", "format": "iceberg"}, "cannot keep a rollup of Iceberg"),
        ({"path": "iceberg"}, "cannot keep a rollup of Iceberg"),
        ({"table": "rollups.new"}, "cannot keep a rollup of Parquet"),
        ({"table": "rollups.plain"}, "cannot keep a rollup of Parquet"),
        ({"table": "a_view"}, "holds something that is no rollup"),
        ({"path": "plain"}, "holds something that is no rollup"),
        ({"path": "plain", "format": "delta"}, "holds something that is no rollup"),
        ({"path": "mixed"}, "holds something that is no rollup"),
        ({"path": "delta"}, "holds something that is no rollup"),
    ],
    ids=lambda value: " ".join(value.values()) if isinstance(value, dict) else "",
)
def test_places_that_are_refused(spark, tmp_path, tables, place, message):
    other = events(spark, 1)
    for name, format in {"plain": "parquet", "delta": "delta", "iceberg": "iceberg"}.items():
        other.write.format(format).save(str(tmp_path / name))
    other.write.partitionBy("seen").parquet(str(tmp_path / "mixed"))
    (tmp_path / "mixed" / "notes.txt").write_text("mine")
    other.write.format("parquet").saveAsTable(f"{tables}.plain")
    other.createOrReplaceTempView("a_view")
    before = files(tmp_path)
    place = place | ({"path": tmp_path / place["path"]} if "path" in place else {})
    with pytest.raises(ValueError, match=message):
        Rollup(spark, **place, **DECLARED).add(events(spark, 2))
    assert files(tmp_path) == before
