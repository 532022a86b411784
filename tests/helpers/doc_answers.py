"""What each SQL statement in the docs must give, from exact counts or from Python without Spark."""

import math
from datetime import datetime

import ull_spark
from ull_spark import UltraLogLog, arrow


def _sketch(values):
    return UltraLogLog.from_bytes(arrow.sketch_agg(values))


def _whole(*estimates):
    return tuple(math.floor(estimate + 0.5) for estimate in estimates)


def _exactly(count):
    """As lower bound, estimate and upper bound."""
    return count, count, count


def _evens_but_not_thirds():
    evens, thirds = _sketch(range(0, 2000, 2)), _sketch(range(0, 3000, 3))
    return [_whole(ull_spark.set_size("a - b", a=evens, b=thirds, confidence=0.9).estimate)]


def _overlap_of_literals():
    a, b = (UltraLogLog.from_bytes(bytes([first, 0, 0, 0, 0, 0, 0, 8])) for first in (0, 8))
    return [_whole(a.overlap(b).intersection)]


def _cards_of_the_last_hour():
    def cards(minute):
        return arrow.count([paid % 41 for paid in range(minute, max(minute - 61, -1), -3)])

    return [(n % 3, datetime.fromtimestamp(n * 60), cards(n)) for n in range(500)]


# For each page: some text that only one of its statements has, and what gives that one's rows.
ANSWERS = {
    "api.md": {
        "FILTER": lambda: [(arrow.count(range(0, 1000, 2), 14, estimator="fgra"),)],
        "AS bounds": lambda: [(_whole(*_sketch(range(1000)).bounds(0.99)),)],
        "AS pairs": lambda: [(6,)],
        "AS thirds": _evens_but_not_thirds,
    },
    "deploying.md": {
        "AS monday": _overlap_of_literals,
        "FROM monthly_users": lambda: [(0, 75), (1, 75)],
    },
    "sets.md": {
        "AS gone": lambda: [(_exactly(1),)],
        "ull_frequencies": lambda: [(_exactly(1), [_exactly(2), _exactly(0), _exactly(1)])],
    },
    "windows.md": {"AS cards": _cards_of_the_last_hour},
}
