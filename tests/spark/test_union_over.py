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
