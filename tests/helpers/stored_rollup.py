"""The events behind fixtures/rollup-1, and what it must answer for ever."""

from datetime import date
from decimal import Decimal
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "fixtures" / "rollup-1"
DECLARATION = {
    "time": "seen",
    "by": ["country"],
    "distinct": {"users": "user_id", "sessions": ["user_id", "session"]},
    "sums": {"revenue": "amount"},
    "zone": "Europe/Paris",
}
# Times are in UTC. 30 December was emptied after both were written.
FIRST = [
    ("2024-12-30 12:00", "'FR'", 9, "'a'", "9.00"),
    ("2024-12-31 12:00", "'FR'", 1, "'a'", "1.50"),
    ("2024-12-31 23:30", "'FR'", 1, "'b'", "2.00"),
    ("2025-01-01 12:00", "NULL", 2, "NULL", "NULL"),
]
LATE = [
    ("2024-12-30 13:00", "'FR'", 8, "'a'", "8.00"),
    ("2025-01-01 13:00", "'FR'", 3, "'a'", "0.25"),
]
BY_COUNTRY_AND_DAY = [
    ("FR", date(2024, 12, 31), 1, 1, Decimal("1.50"), 1),
    ("FR", date(2025, 1, 1), 2, 2, Decimal("2.25"), 2),
    (None, date(2025, 1, 1), 1, 0, None, 1),
]


def frame_of(spark, events):
    rows = (f"(TIMESTAMP'{time}:00Z', {', '.join(map(str, rest))})" for time, *rest in events)
    names = "seen, country, user_id, session, amount"
    return spark.sql(f"SELECT * FROM VALUES {', '.join(rows)} AS events({names})")
