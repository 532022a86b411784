"""Questions about several sketches, from Python and from DuckDB's SQL."""

from datetime import datetime, timedelta
from functools import cache, partial
from zoneinfo import ZoneInfo

import duckdb
import pyarrow as pa

import ull_spark
from ull_spark import arrow

# Each gives how many values a set has, and whether its sketch may be compact.
FORMS = {"dense": (5000, False), "sparse": (50, False), "compact": (50, True)}
DUCKDB_CALLS = {
    "estimate": "ull_sketch_estimate(a)",
    "bounds": "ull_sketch_bounds(a, 0.9)",
    "union": "ull_union(a, b)",
    "union_agg": "ull_union_agg(a)",
    "union_agg_of_lists": "ull_union_agg([a, b])",
    "downsize": "ull_downsize(a, 5)",
    "overlap": "ull_overlap(a, b)",
    "set_size": "ull_set_size('a - b', {'a': a, 'b': b})",
    "at_least": "ull_at_least([a, b, c], 2)",
    "frequencies": "ull_frequencies([a, b, c])",
    "hll": "ull_hll_estimate(ull_to_hll(a))",
}


def _sketches(size, compact):
    options = {"compact": True} if compact else {}
    starts = {"a": 0, "b": size // 2, "c": size // 5}
    return {name: [arrow.sketch_agg(range(n, n + size), **options)] for name, n in starts.items()}


def _in_a_row(form):
    return pa.array([[sketch for [sketch] in _sketches(*form).values()]])


@cache
def _connection():
    connection = duckdb.connect(config={"threads": 1})
    ull_spark.duckdb.register(connection)
    return connection


def _in_duckdb(call, form):
    _connection().register("sketches", pa.table(_sketches(*form)))
    return _connection().sql(f"SELECT {call} FROM sketches").fetchall()


def _disjoint_days():
    """So many tokens that some of different values are equal."""
    days = [range(day * 8000, (day + 1) * 8000) for day in range(30)]
    return pa.array([[arrow.sketch_agg(day, 16, compact=True) for day in days]])


def _weeks_of_midnights(zone):
    """New York's clocks go back on 3 November."""
    days = [datetime(2024, 10, 28, tzinfo=ZoneInfo(zone)) + timedelta(day) for day in range(16)]
    daily = {"day": days, "s": [arrow.sketch_agg([user]) for user in range(16)]}
    return arrow.union_over(daily, [], "day", "s", timedelta(days=6))["s"].combine_chunks()


def cases():
    yield "union_over/utc", lambda: _weeks_of_midnights("UTC")
    yield "union_over/new_york", lambda: _weeks_of_midnights("America/New_York")
    for name, form in FORMS.items():
        yield f"sets/set_size/{name}", lambda f=form: arrow.set_size("(a | b) - c", **_sketches(*f))
        yield f"sets/at_least/{name}", lambda f=form: arrow.at_least(_in_a_row(f), 2)
        yield f"sets/frequencies/{name}", lambda f=form: arrow.frequencies(_in_a_row(f))
        for function, call in DUCKDB_CALLS.items():
            yield f"duckdb/{function}/{name}", partial(_in_duckdb, call, form)
    yield "sets/at_least/shared_tokens", lambda: arrow.at_least(_disjoint_days(), 2)
