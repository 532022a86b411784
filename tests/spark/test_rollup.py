"""The mistakes that people make around sketches: a rollup gets each right, or refuses it."""

import shutil
from datetime import date, datetime, timedelta

import pyarrow as pa
import pytest
from pyspark.sql import functions as F

from helpers import awkward_visits
from helpers.killed_writes import kill_and_write_again
from helpers.reference import sketch_of
from helpers.rollup_model import rows_of
from ull_spark import Rollup, ull_sketch_estimate, ull_union_agg

# Each write is several jobs.
pytestmark = pytest.mark.slow
JANUARY = {"start": "2025-01-01", "end": "2025-01-31"}
EVERY_MODE = pytest.mark.modes("local", "connect")


def january(day):
    return date(2025, 1, day)


@pytest.fixture(scope="module")
def awkward(spark, tmp_path_factory):
    """It has a NULL key, missing days and several rows a day."""
    folder = tmp_path_factory.mktemp("rollup") / "visits"
    events = spark.createDataFrame(awkward_visits.DATED, "key string, seen date, user string")
    events = events.withColumn("half", F.xxhash64("user", "seen", "key") % 2 == 0)
    declared = {"time": "seen", "by": ["key", "half"], "distinct": {"users": "user"}}
    visits = Rollup(spark, folder, **declared)
    visits.replace(events, start="2012-12-01", end="2014-12-31")
    return visits, folder


@pytest.fixture
def declare(spark, tmp_path):
    def make(name="visits", **changes):
        declared = {"time": "seen", "distinct": {"users": "id"}} | changes
        return Rollup(spark, tmp_path / name, **declared)

    return make


def events(spark, day=1, ids="id", count=5):
    return spark.range(count).selectExpr(f"make_date(2025, 1, {day}) AS seen", f"{ids} AS id")


def files(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*")}


@EVERY_MODE
def test_a_null_key_has_its_actives_on_missing_days(awkward):
    visits = [visit for visit in awkward_visits.DATED if visit.key is None]
    found = awkward[0].actives(7, by="key", where=F.col("key").isNull(), end="2013-01-31")
    assert found.columns == ["key", "day", "users_7"]
    days = [date(2012, 12, 1) + timedelta(n) for n in range(62)]
    exact = [(None, day, awkward_visits.actives(day, 7, visits)) for day in days]
    reached = {visit.day + timedelta(later) for visit in visits for later in range(7)}
    assert rows_of(found) == rows_of([row for row in exact if row[1] in reached])


def test_frequencies_count_days_and_not_rows(awkward):
    found = awkward[0].frequencies("users", "day")
    assert found.columns == ["periods", "lower", "estimate", "upper"]
    exact = awkward_visits.frequencies(awkward_visits.DATED)
    by_periods = [row.estimate for row in sorted(found.collect())]
    assert by_periods == exact + [0] * (376 - len(exact))


def test_it_is_an_ordinary_table_of_compact_sketches(spark, awkward):
    stored = spark.read.parquet(str(awkward[1]))
    totals = stored.groupBy("key").agg(ull_union_agg("users"), F.sum("rows"))
    users = awkward_visits.users_by(lambda visit: visit.key, awkward_visits.DATED)
    rows = [visit.key for visit in awkward_visits.DATED]
    assert {key: rest for key, *rest in totals.collect()} == {
        key: [sketch_of(users[key], compact=True), rows.count(key)] for key in users
    }


def test_a_confidence_gives_bounds(spark, declare):
    visits = declare()
    visits.replace(events(spark, "id % 2 + 1", count=40_000), **JANUARY)
    widths = []
    for confidence in (0.5, 0.999):
        [[users, _]] = visits.counts(confidence=confidence).collect()
        actives = visits.actives(2, start=january(2), confidence=confidence)
        assert actives.first().users_2 == users
        widths.append(users.upper - users.lower)
    assert users.lower < 40_000 < users.upper and widths[1] > 4 * widths[0]


def test_ids_that_would_count_twice_are_refused(spark, declare, tmp_path):
    visits = declare()
    visits.replace(events(spark), **JANUARY)
    before = files(tmp_path)
    for ids, kind in (("string(id)", "string"), ("double(id)", "double"), ("array(id)", "array")):
        message = f"counts 'id' as number, but the events have it as {kind}.*cast it to bigint"
        with pytest.raises(TypeError, match=message):
            visits.add(events(spark, 2, ids))
    with pytest.raises(TypeError, match="count the same people twice"):
        visits.replace(events(spark, 2, "string(id)"), **JANUARY)
    assert files(tmp_path) == before
    visits.add(events(spark, 2, "bigint(string(id))").union(events(spark, 2, "NULL", 1)))
    visits.add(events(spark, 3, "int(id)"))
    visits.add(events(spark, 4, "cast(id AS decimal(30, 2))"))
    visits.add(events(spark, 5, "NULL"))
    assert visits.counts().collect() == [(5, 26)]


def test_another_definition_is_refused_and_open_has_the_right_one(spark, declare, tmp_path):
    declare(p=14, distinct={"users": "id", "days": "seen"}).replace(events(spark), **JANUARY)
    reordered = {"days": "seen", "users": "id"}
    backfill = declare(distinct=reordered)
    for use in (lambda: backfill.replace(events(spark, 2), **JANUARY), backfill.counts):
        with pytest.raises(ValueError, match=r"has p=14, not 12; get it with Rollup.open"):
            use()
    Rollup.open(spark, tmp_path / "visits").add(events(spark, 2))
    declare(p=14, distinct=reordered).add(events(spark, 3))
    stored = spark.read.parquet(str(tmp_path / "visits"))
    assert [row.users for row in stored.collect()] == [sketch_of(range(5), 14, compact=True)] * 3
    assert stored.select("ull_definition").distinct().count() == 1


def test_files_of_two_definitions_fail_a_question_until_replaced(spark, declare, tmp_path):
    visits = declare()
    visits.replace(events(spark), **JANUARY)
    declare("text").replace(events(spark, 2, "string(id)"), **JANUARY)
    shutil.copytree(tmp_path / "text", tmp_path / "visits", dirs_exist_ok=True)
    message = "rows of another definition.*replace those days"
    with pytest.raises(Exception, match=message):
        visits.counts().collect()
    with pytest.raises(Exception, match=message):
        visits.roll_up("month", tmp_path / "monthly")
    assert not (tmp_path / "monthly").exists()
    visits.replace(events(spark, 2), start=january(2), end=january(2))
    assert visits.counts().collect() == [(5, 10)]


@EVERY_MODE
def test_a_delivery_is_known_by_its_name(spark, declare, tmp_path):
    visits = declare(sums={"spent": "price"})
    late = events(spark, "id % 2 + 1", count=1000).withColumn("price", F.col("id") / 7)
    visits.add(late, delivery="late")
    before = files(tmp_path)
    # In another order, these doubles have another sum.
    visits.add(late.repartition(3).withColumn("id", F.col("id").cast("int")), delivery="late")
    others = {
        "id": F.col("id") + 1,
        "seen": F.add_months("seen", 6),
        "price": F.when(F.col("id") > 0, F.col("price")),
    }
    for column, other in others.items():
        with pytest.raises(ValueError, match="named 'late' with other rows; give new rows a new"):
            visits.add(late.withColumn(column, other), delivery="late")
    with pytest.raises(ValueError, match=r"would count \['spent'\] twice; give one"):
        visits.add(late)
    assert files(tmp_path) == before
    visits.add(late, delivery="later")
    assert visits.counts().first()[1:] == (pytest.approx(2 * 499_500 / 7), 2000)


def test_rows_outside_the_range_are_counted_and_change_nothing(spark, declare, tmp_path):
    visits = declare()
    rows = events(spark, "nullif(id, 0)", count=9)
    message = "6 outside 2025-01-02 to 2025-01-03, the first on 2025-01-01.* And 1 with no 'seen'"
    with pytest.raises(ValueError, match=message):
        visits.replace(rows, start=january(2), end=january(3))
    with pytest.raises(ValueError, match="1 with no 'seen'; filter those out"):
        visits.add(rows)
    with pytest.raises(ValueError, match=r"the first on 9999-12-31.*filter out the wrong dates"):
        visits.add(rows.withColumn("seen", F.expr("DATE'9999-12-31'")))
    assert not files(tmp_path)
    visits.replace(rows.where("seen IS NOT NULL"), **JANUARY)
    assert visits.counts().collect() == [(8, 8)]


def test_a_rollup_with_no_events_is_a_rollup(spark, declare, tmp_path):
    declare().replace(events(spark, count=0), **JANUARY)
    visits = Rollup.open(spark, tmp_path / "visits")
    assert visits.counts().collect() == [(0, 0)]
    assert visits.counts(every="day", start="2026-01-01").collect() == []
    assert visits.actives().collect() == visits.frequencies("users").collect() == []


def test_times_without_a_zone_are_taken_as_written(spark, declare, frame, configure):
    configure("spark.sql.session.timeZone", "Asia/Tokyo")
    visits = declare(zone="-09:30")
    times = [datetime(2025, 1, 1, 23, 59), datetime(2025, 1, 2, 0, 0), datetime(2025, 1, 2, 9, 30)]
    visits.add(frame(seen=pa.array(times, pa.timestamp("us")), id=[1, 2, 3]))
    visits.add(frame(seen=pa.array(times, pa.timestamp("us", "UTC")), id=[4, 5, 6]))
    assert sorted(visits.counts(every="day").collect()) == [(january(1), 3, 3), (january(2), 3, 3)]


def test_a_monthly_rollup_takes_events_and_whole_months(spark, declare, tmp_path):
    monthly = declare(grain="month")
    monthly.replace(events(spark, "id + 9"), **JANUARY)
    monthly.add(events(spark, 31, "id + 1"), delivery="late")
    with pytest.raises(
        ValueError, match=r"end=2025-01-30 cuts a stored month.*last day, 2025-01-31"
    ):
        monthly.replace(events(spark), start="2025-01-01", end="2025-01-30")
    yearly = monthly.roll_up("year", tmp_path / "yearly")
    assert yearly.counts(every="year").collect() == [(january(1), 6, 10)]


def test_a_place_that_holds_something_else_is_left_alone(spark, declare, tmp_path):
    spark.range(1).write.parquet(str(tmp_path / "plain"))
    laid_out = spark.range(1).selectExpr("id", "'2025-01' ull_month", "'2025-01-01' day")
    laid_out.write.partitionBy("ull_month", "day").parquet(str(tmp_path / "laid out"))
    (tmp_path / "notes.txt").write_text("mine")
    spark.range(1).createOrReplaceTempView("a_view")
    before = files(tmp_path)
    rollups = [declare(name) for name in ("plain", "laid out", "notes.txt")]
    for rollup in [*rollups, Rollup(spark, table="a_view", time="seen", distinct="id")]:
        with pytest.raises(ValueError, match=r"holds something that is no rollup: .*is empty"):
            rollup.replace(events(spark), **JANUARY)
    with pytest.raises(ValueError, match="/nothing' holds no rollup; check its name"):
        Rollup.open(spark, tmp_path / "nothing")
    assert files(tmp_path) == before


@pytest.mark.parametrize(
    ("declared", "columns", "message", "remedy"),
    [
        ({"by": "land"}, {}, "no column named 'land', among .'seen', 'id'.", {"LAND": "'FR'"}),
        ({}, {"seen": "string(seen)"}, "got string; .* to_date", {"seen": "to_date(seen)"}),
        ({"by": "k"}, {"k": "array(1)"}, "array<int>.*cast it", {"k": "string(k)"}),
        ({"by": "k"}, {"k": "NULL"}, "'k' has no type.*cast it", {"k": "string(k)"}),
        ({"sums": "x"}, {"x": "'1'"}, "cannot sum 'x', whose type is string", {"x": "int(x)"}),
    ],
    ids=["missing", "time as text", "array as key", "all NULL", "sum of text"],
)
def test_unusable_columns(spark, declare, tmp_path, declared, columns, message, remedy):
    visits = declare(**declared)
    rows = events(spark).withColumns({name: F.expr(sql) for name, sql in columns.items()})
    with pytest.raises((TypeError, ValueError), match=message):
        visits.replace(rows, **JANUARY)
    assert not files(tmp_path)
    visits.replace(rows.withColumns({name: F.expr(sql) for name, sql in remedy.items()}), **JANUARY)
    assert (tmp_path / "visits" / "ull_month=2025-01" / "day=2025-01-01").exists()


def test_keys_and_sums_may_change_size_but_not_kind(spark, declare):
    visits = declare(by="k", sums="x")

    def add(name, key, amount):
        visits.add(events(spark).selectExpr("*", f"{key} k", f"{amount} x"), delivery=name)

    add("first", "1Y", "1.25")
    add("wider", "1L", "2")
    for key, amount, message in (("'1'", "1", "'k' as bigint"), ("1", "1.125", "'x' as decimal")):
        with pytest.raises(TypeError, match=f"stores {message}.*; cast it to"):
            add("refused", key, amount)
    assert visits.counts("k").collect() == [(1, 5, 16.25, 10)]


def test_old_months_may_be_deleted_by_hand(spark, declare, tmp_path):
    visits = declare()
    visits.add(events(spark).withColumn("seen", F.expr("add_months(seen, int(id))")))
    assert visits.counts().collect() == [(5, 5)]
    shutil.rmtree(tmp_path / "visits" / "ull_month=2025-01")
    assert visits.counts().collect() == [(4, 4)]


def test_a_condition_cannot_reach_the_measures(awkward):
    with pytest.raises(Exception, match="`rows` cannot be resolved"):
        awkward[0].counts(where="rows > 1").collect()


def test_a_stream_feeds_it_through_a_restart(spark, declare, tmp_path):
    def feed(batch, batch_id):
        visits = Rollup(
            batch.sparkSession,
            tmp_path / "visits",
            time="seen",
            distinct="id",
            sums={"total": "id"},
        )
        visits.add(batch, delivery=f"visits-{batch_id}")

    def drain():
        stream.writeStream.foreachBatch(feed).trigger(availableNow=True).option(
            "checkpointLocation", str(tmp_path / "checkpoint")
        ).start().awaitTermination()

    events(spark).write.parquet(str(tmp_path / "in"))
    stream = spark.readStream.schema("seen date, id long").parquet(str(tmp_path / "in"))
    with pytest.raises(ValueError, match="the events are a stream; inside its foreachBatch"):
        declare().add(stream)
    drain()
    # As if the stream had died after its write, and before its commit.
    shutil.rmtree(tmp_path / "checkpoint" / "commits")
    events(spark, 2, "id + 3").write.mode("append").parquet(str(tmp_path / "in"))
    drain()
    drain()
    stored = spark.read.parquet(str(tmp_path / "visits"))
    totals = stored.agg(ull_sketch_estimate(ull_union_agg("id")), F.sum("total"), F.sum("rows"))
    assert totals.collect() == [(8, 35, 10)]


def test_killed_writes_can_be_run_again(spark, tmp_path):
    kill_and_write_again(spark, tmp_path, "parquet", {})
