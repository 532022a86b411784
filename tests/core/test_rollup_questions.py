"""What a rollup does with no Spark: it checks its arguments, and answers in DuckDB."""

import random
import shutil
import subprocess
import sys
from datetime import date, datetime, timedelta
from fnmatch import fnmatchcase

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ull_spark.duckdb
from helpers.rollup_model import first_day, last_day, rows_of
from helpers.stored_rollup import BY_COUNTRY_AND_DAY, DECLARATION, FOLDER
from ull_spark import Rollup
from ull_spark._rollup.periods import GRAINS, Days, Periods
from ull_spark._rollup.place import month_patterns

duckdb = pytest.importorskip("duckdb")
pytestmark = pytest.mark.filterwarnings("ignore:this connection lacks")


@pytest.fixture(scope="module")
def connection():
    with ull_spark.duckdb.connect() as connection:
        yield connection


@pytest.fixture(scope="module")
def visits(connection):
    return Rollup.open(connection, FOLDER)


def rewritten(folder, old, new, days="*"):
    """A copy of the stored rollup, with another definition on these days."""
    shutil.copytree(FOLDER, folder)
    for file in folder.glob(f"*/day={days}/*.parquet"):
        rows = pq.ParquetFile(file).read()
        texts = [text.replace(old, new) for text in rows["ull_definition"].to_pylist()]
        at = rows.column_names.index("ull_definition")
        pq.write_table(rows.set_column(at, "ull_definition", pa.array(texts)), file)
    return folder


def test_the_stored_rollup_of_version_1(visits):
    counts = visits.counts("country", "day")
    assert counts.columns == ["country", "day", "users", "sessions", "revenue", "rows"]
    assert rows_of(counts) == rows_of(BY_COUNTRY_AND_DAY)
    actives = visits.actives([2, 1], start="2025-01-01", end="2025-01-05")
    assert actives.columns == ["day", "users_2", "users_1", "sessions_2", "sessions_1"]
    assert sorted(actives.fetchall()) == [
        (date(2025, 1, 1), 3, 3, 3, 2),
        (date(2025, 1, 2), 3, 0, 2, 0),
    ]
    assert sorted(visits.frequencies("users").fetchall()) == [(1, 2, 2, 2), (2, 1, 1, 1)]
    sets = {"old": "year(day) = 2024", "new": "year(day) = 2025"}
    assert visits.audience("new - old", "users", sets).fetchall() == [(2, 2, 2)]
    bounds = {"lower": 3, "estimate": 3, "upper": 3}
    assert visits.counts(confidence=0.9).fetchall()[0][0] == bounds


def test_a_range_with_no_files(visits):
    assert visits.counts(start="2030-01-01").fetchall() == [(0, 0, None, 0)]


def test_a_view_of_the_users_and_a_connection_that_was_only_registered():
    with duckdb.connect() as plain:
        with pytest.raises(ValueError, match=r"lacks ull-spark's functions; .*register"):
            Rollup.open(plain, FOLDER)
        ull_spark.duckdb.register(plain)
        plain.read_parquet(f"{FOLDER}/*/*/*.parquet", hive_partitioning=True).create_view("it's")
        visits = Rollup.open(plain, table='"it\'s"')
        assert rows_of(visits.counts("country", "day")) == rows_of(BY_COUNTRY_AND_DAY)
        assert visits.actives(2, start="2025-01-01").fetchall() == [(date(2025, 1, 1), 3, 3)]
        plain.sql("CREATE TABLE other AS SELECT 1 AS x")
        with pytest.raises(ValueError, match=r"'other' holds something that is no rollup: .*'x'"):
            Rollup.open(plain, table="other")


def test_days_that_come_after_a_question_stay_out_of_it(connection):
    files = f"read_parquet('{FOLDER}/*/*/*.parquet', hive_partitioning = true)"
    connection.sql(f"CREATE TEMP TABLE growing AS FROM {files}")
    visits = Rollup.open(connection, table="growing")
    questions = visits.frequencies("users"), visits.actives(2)
    before = [rows_of(question) for question in questions]
    later = "SELECT * REPLACE (day + 1 AS day) FROM growing WHERE day = '2025-01-01'"
    connection.sql(f"INSERT INTO growing {later}")
    assert [rows_of(question) for question in questions] == before
    assert rows_of(visits.frequencies("users")) != before[0]


def test_it_needs_no_pyspark():
    script = (
        "import sys; sys.modules['pyspark'] = None; import ull_spark.duckdb as db, ull_spark;"
        f"print(ull_spark.Rollup.open(db.connect(), {str(FOLDER)!r}).counts().fetchall()[0][0])"
    )
    # On a slow machine, DuckDB prints a progress bar first.
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split()[-1] == "3"


def test_a_newer_version_is_refused_by_name(connection, tmp_path):
    folder = rewritten(tmp_path / "newer", '"version":1', '"version":2')
    with pytest.raises(ValueError, match=r"format version 2, but ull-spark .* only version 1; upg"):
        Rollup.open(connection, folder)


def test_rows_of_two_definitions_fail_every_question(connection, tmp_path):
    folder = rewritten(tmp_path / "mixed", '["number"]', '["string"]', "2024-12-31")
    visits = Rollup.open(connection, folder)
    for ask in (
        visits.counts,
        visits.actives,
        lambda: visits.frequencies("users", start="2024-12-01", end="2025-01-31"),
        lambda: visits.audience("a", "users", {"a": "true"}),
    ):
        with pytest.raises(duckdb.Error, match="rows of another definition"):
            ask().fetchall()


@pytest.mark.parametrize(
    ("log", "name"),
    [("_delta_log/00000000000000000000.json", "delta"), ("metadata/v1.metadata.json", "iceberg")],
    ids=["delta", "iceberg"],
)
def test_a_table_format_is_never_read_as_parquet(connection, tmp_path, log, name):
    folder = shutil.copytree(FOLDER, tmp_path / "table")
    (folder / log).parent.mkdir()
    (folder / log).write_text("{}")
    for place, format in ((folder, None), (folder, "parquet"), (FOLDER, name)):
        with pytest.raises(ValueError, match=f"would count deleted files; .*{name}_scan.*table="):
            Rollup.open(connection, place, format=format)


def test_places_that_hold_no_rollup(connection, tmp_path):
    (tmp_path / ".spark-staging-1").mkdir()
    (tmp_path / ".spark-staging-1" / "part.parquet").touch()
    with pytest.raises(ValueError, match="holds no rollup; check its name"):
        Rollup.open(connection, tmp_path)
    (tmp_path / "notes.txt").touch()
    for place in (tmp_path, tmp_path / "notes.txt"):
        with pytest.raises(ValueError, match=r"no rollup: the file .*notes\.txt"):
            Rollup.open(connection, place)


BAD_DECLARATIONS = {
    "zone": ({"zone": "Mars/Olympus"}, "unknown zone 'Mars/Olympus'; use a name such as"),
    "zone's folder": ({"zone": "America"}, "unknown zone 'America'"),
    "grain": ({"grain": "hour"}, "grain must be one of 'day', .*'year', got 'hour'"),
    "week": ({"week_start": "friday"}, "week_start must be one of .*, got 'friday'"),
    "format": ({"format": "orc"}, "format must be one of .*, got 'orc'"),
    "measure like a key": ({"sums": {"Country": "x"}}, "two columns named 'Country'; give a meas"),
    "key named day": ({"by": "day"}, "keeps 'day', 'rows' .* got 'day'; .*withColumnRenamed"),
    "our prefix": ({"distinct": {"ull_n": "id"}}, "got 'ull_n'"),
    "nothing to count": ({"distinct": {}}, "distinct is empty; name what to count"),
    "no columns": ({"distinct": {"users": []}}, r"distinct\['users'\] is \[\]; name at least one"),
    "two to sum": ({"sums": {"x": ["a", "b"]}}, r"sums\['x'\] is .*; name one column"),
    "no name": ({"by": [1]}, r"by takes the names of columns, got \[1\]; .*withColumn"),
    "two places": ({"table": "t"}, "give either a path or table="),
    "p": ({"p": 30}, "p must be between 3 and 21, got 30"),
}


@pytest.mark.parametrize(("changes", "message"), BAD_DECLARATIONS.values(), ids=BAD_DECLARATIONS)
def test_bad_declarations(connection, changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Rollup(connection, FOLDER, **DECLARATION | changes)


BAD_QUESTIONS = {
    "reversed": (
        lambda visits: visits.counts(start="2025-02-01", end="2025-01-01"),
        "start, 2025-02-01, is after end, 2025-01-01; swap them",
    ),
    "no date": (lambda visits: visits.counts(start="31/01/2025"), "'31/01/2025'; write it like"),
    "datetime": (lambda visits: visits.counts(end=datetime(2025, 1, 1)), r"call its date\(\)"),
    "for ever": (lambda visits: visits.counts(end="9999-12-31"), "got 9999-12-31; .*leaves it out"),
    "long range": (
        lambda visits: visits.counts(start="1925-01-01", end="2025-03-17"),
        "at most 36,600 days, but .* has 36,601",
    ),
    "key": (lambda visits: visits.counts("users"), r"'users' is no key .* of \['country'\]"),
    "measure": (lambda visits: visits.frequencies("revenue"), r"'revenue' is no distinct count"),
    "every": (lambda visits: visits.counts(every="hour"), "every must be one of .* got 'hour'"),
    "wide": (lambda visits: visits.actives([7, 3661]), r"from 1 to 3,660, got \[7, 3661\]"),
    "no width": (lambda visits: visits.actives([]), r"from 1 to 3,660, got \[\]"),
    "many periods": (
        lambda visits: visits.frequencies("users", start="2022-03-14"),
        "at most 1,024 periods, but 2022-03-14 to 2025-01-01 has 1,025 days; .*longer `every`",
    ),
    "where": (lambda visits: visits.counts(where={"a": 1}), "where must be SQL, got {'a': 1}"),
    "set": (lambda visits: visits.audience("a - b", "users", {"a": "true"}), "no sketch is named"),
    "confidence": (lambda visits: visits.counts(confidence=95), "between 0 and 1, got 95"),
    "write": (lambda visits: visits.add(None, delivery="x"), "DuckDB only asks .* SparkSession"),
    "nameless": (lambda visits: visits.add(None, delivery=7), "got 7; write it like"),
}


@pytest.mark.parametrize(("ask", "message"), BAD_QUESTIONS.values(), ids=BAD_QUESTIONS)
def test_bad_questions(visits, ask, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ask(visits)


def test_questions_at_the_limits(visits):
    assert visits.counts(start="1925-01-01", end="2025-03-16").fetchall()[0][0] == 3
    assert len(visits.actives(3660, end="2040-01-01").fetchall()) == 3661
    assert len(visits.frequencies("users", start="2022-03-15").fetchall()) == 1024


def test_questions_that_the_grain_cannot_answer(connection, tmp_path):
    monthly = Rollup.open(connection, rewritten(tmp_path / "m", '"day"', '"month"'))
    weekly = Rollup.open(connection, rewritten(tmp_path / "w", '"day"', '"week"'))
    refused = {
        "months, which cannot be made into weeks from Monday": lambda: monthly.counts(every="week"),
        "months, which cannot be made into days": monthly.actives,
        "Monday, which cannot be made into years": lambda: weekly.frequencies("users", "year"),
        "into weeks from Sunday": lambda: weekly.counts(every="week", week_start="sunday"),
        "cuts a stored month in two; .* 2025-01-01": lambda: monthly.counts(start="2025-01-02"),
        "cuts a stored week in two; .* 2025-01-05": lambda: weekly.counts(end="2025-01-02"),
    }
    for message, ask in refused.items():
        with pytest.raises(ValueError, match=message):
            ask()


def test_a_key_named_like_a_result(connection, tmp_path):
    shutil.copytree(FOLDER, tmp_path / "copy")
    connection.sql(f"""
        CREATE TEMP VIEW renamed AS
        SELECT * REPLACE (replace(ull_definition, 'country', 'month') AS ull_definition),
            country AS month
        FROM read_parquet('{tmp_path}/copy/*/*/*.parquet', hive_partitioning = true)""")
    visits = Rollup.open(connection, table="renamed")
    with pytest.raises(ValueError, match="two columns named 'month'; leave that key out of `by`"):
        visits.counts("month", "month")
    assert len(visits.counts(every="month").fetchall()) == 2


@pytest.mark.parametrize("grain", GRAINS)
@pytest.mark.parametrize("week_start", ["monday", "sunday"])
def test_periods_agree_with_a_walk_through_the_calendar(connection, grain, week_start):
    rng, periods = random.Random(0), Periods(grain, week_start)
    for around in (date(1970, 1, 1), date(2024, 2, 29), date(2100, 2, 28)):
        first, last = sorted(around + timedelta(rng.randrange(-200, 200)) for _ in range(2))
        days = [first + timedelta(n) for n in range((last - first).days + 1)]
        firsts = [first_day(day, grain, week_start) for day in days]
        assert [periods.first_day(day) for day in days] == firsts
        assert periods.last_day(last) == last_day(last, grain, week_start)
        assert periods.count_between(first, last) == len(set(firsts))
        sql = periods.first_day_sql("(day - DATE '1970-01-01')")
        found = connection.execute(f"SELECT {sql} FROM unnest(?) t(day) ORDER BY day", [days])
        assert [day for [day] in found.fetchall()] == firsts


def test_only_the_months_of_a_range_are_listed():
    rng = random.Random(0)
    months = [date(year, month, 1) for year in range(1988, 2012) for month in range(1, 13)]
    for _ in range(40):
        ends = [rng.choice([day] * 5 + [None]) for day in sorted(rng.choices(months, k=2))]
        without = rng.choice([None, ends[0], ends[1], rng.choice(months)])
        patterns = month_patterns(Days(*ends), without)
        for month in months:
            matches = sum(fnmatchcase(f"ull_month={month:%Y-%m}", each) for each in patterns)
            assert matches == (
                without != month and (ends[0] or month) <= month <= (ends[1] or month)
            )
