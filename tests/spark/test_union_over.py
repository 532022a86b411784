"""`arrow.union_over` gives the bytes of Spark's own window."""

import random
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import pyarrow as pa
import pytest

from helpers.reference import sketch_of
from ull_spark import arrow

pytestmark = pytest.mark.slow
START = datetime(2024, 3, 30, tzinfo=timezone.utc)
# A column, and how far back its frame reaches in Python and in SQL.
FRAMES = [
    ("n", None, "UNBOUNDED"),
    ("n", 0, "0"),
    ("n", 3, "3"),
    ("x", None, "UNBOUNDED"),
    ("x", 0.3, "0.3D"),
    ("narrow", 0.3, "0.3F"),
    ("exact", Decimal("0.25"), "0.25"),
    ("day", 6, "6"),
    ("day", timedelta(2), "INTERVAL '2' DAY"),
    ("moment", timedelta(hours=30), "INTERVAL '30' HOUR"),
]


@pytest.mark.usefixtures("sql_names")
def test_every_kind_of_frame(frame, configure):
    rng, rows = random.Random(0), range(200)

    def drawn(make, *others, kind=None):
        return pa.array([rng.choice([None, *others, *map(make, range(20))]) for _ in rows], kind)

    def sketch(_):
        values = rng.sample(range(60), rng.randint(0, 4))
        return sketch_of(values, rng.choice([6] + [8] * 20), compact=rng.random() < 0.97)

    floats = (lambda n: n / 10, -0.0, float("nan"), float("inf"), float("-inf"))
    columns = {
        "id": pa.array(rows),
        "k": drawn(lambda n: [None, 0.0, -0.0, float("nan")][n % 4]),
        "n": drawn(lambda n: n - 9),
        "x": drawn(*floats),
        "narrow": drawn(*floats, kind=pa.float32()),
        "exact": drawn(lambda n: Decimal(n) / 10, kind=pa.decimal128(5, 1)),
        "day": drawn(lambda n: date(2024, 2, 20) + timedelta(n)),
        "moment": drawn(lambda n: START + timedelta(hours=10 * n)),
        "s": pa.array([rng.choice([None, *[sketch(row)] * 9]) for row in rows]),
    }
    configure("spark.sql.session.timeZone", "UTC")
    configure("spark.ull.fused.enabled", "false")
    windows = [
        f"ull_union_agg(s) OVER (PARTITION BY k ORDER BY {on} RANGE {in_sql} PRECEDING)"
        for on, _, in_sql in FRAMES
    ]
    in_spark = sorted(frame(**columns).selectExpr("id", *windows).collect())
    for position, (on, preceding, _) in enumerate(FRAMES, 1):
        found = arrow.union_over(columns, "k", on, "s", preceding)["s"].to_pylist()
        assert found == [row[position] for row in in_spark], (on, preceding)


@pytest.mark.usefixtures("sql_names")
@pytest.mark.parametrize(
    ("zone", "changes"),
    [
        ("America/New_York", [date(2024, 3, 10), date(2024, 11, 3)]),
        # It skipped a whole day, and changed its clocks by an hour in April.
        ("Pacific/Apia", [date(2011, 12, 30), date(2012, 4, 1)]),
    ],
    ids=["New_York", "Apia"],
)
def test_days_follow_the_zone(frame, configure, zone, changes):
    rng = random.Random(0)
    moments = [
        datetime(*day.timetuple()[:3], tzinfo=timezone.utc) + timedelta(minutes=30 * step)
        for day in changes
        for step in range(-100, 150)
        for _ in range(2)
    ]
    columns = {
        "id": pa.array(range(len(moments))),
        "k": pa.array([rng.choice([None, "a", "a", "a", "b"]) for _ in moments]),
        "moment": pa.array(moments, pa.timestamp("us", zone)),
        "s": pa.array([sketch_of([row], compact=True) for row in range(len(moments))]),
    }
    configure("spark.sql.session.timeZone", zone)
    configure("spark.ull.fused.enabled", "false")
    # The last two lead from one change of clocks to the other.
    between = 24 * (changes[1] - changes[0]).days
    widths = [5, 24, 25, 48, between, between + 1]
    window = "PARTITION BY k ORDER BY moment RANGE INTERVAL '{}' HOUR PRECEDING"
    windows = [f"ull_union_agg(s) OVER ({window.format(hours)})" for hours in widths]
    in_spark = sorted(frame(**columns).selectExpr("id", *windows).collect())
    for position, hours in enumerate(widths, 1):
        found = arrow.union_over(columns, "k", "moment", "s", timedelta(hours=hours))["s"]
        assert found.to_pylist() == [row[position] for row in in_spark], hours
