"""`union_over`, against the sketch of all the values in each row's frame."""

import itertools
import math
import random
import signal
import threading
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from helpers.reference import compact_of_hashes, sketch_of, sketch_of_hashes
from ull_spark import UltraLogLog, arrow

NAN, INF = math.nan, math.inf


def random_rows(rng):
    """Each has a key, a day, and hashes with their precision and form, or None."""
    pool = [rng.getrandbits(64) for _ in range(rng.choice([6, 40, 400]))]
    precisions = rng.choice([[3], [7], [10], [5, 7, 9], [9] * 9 + [4]])
    dense, most = rng.choice([0, 0, 0.1, 1]), rng.choice([1, 3, 30])

    def content():
        hashes = rng.choices(pool, k=rng.randint(0, rng.choice([1, most])))
        return hashes, rng.choice(precisions), rng.random() >= dense

    days = [None, *range(rng.choice([3, 30]))]
    return [
        (rng.choice([None, "a", "a", "a"]), rng.choice(days), rng.choice([None, *[content()] * 6]))
        for _ in range(rng.randint(1, 50))
    ]


def stored(hashes, p, compact):
    return (compact_of_hashes if compact else sketch_of_hashes)(hashes, p)


def union(contents):
    if not contents:
        return None
    # A sketch that was asked to be compact may have turned dense at its own precision.
    compact = all(len(stored(*content)) % 4 == 3 for content in contents)
    hashes = {one for content in contents for one in content[0]}
    return stored(hashes, min(content[1] for content in contents), compact)


def in_frame(other, day, preceding):
    if other is None or day is None:
        return other is None and (day is None or preceding is None)
    return other <= day and (preceding is None or day - other <= preceding)


@pytest.mark.parametrize("seed", range(10))
def test_random_tables(seed):
    rng = random.Random(seed)
    for _ in range(8):
        rows, preceding = random_rows(rng), rng.choice([None, 0, 1, 2, 5, 12])
        keys, days, contents = zip(*rows, strict=True)
        table = {"k": keys, "d": days, "s": [content and stored(*content) for content in contents]}
        expected = [
            union([c for k, d, c in rows if c and k == key and in_frame(d, day, preceding)])
            for key, day, _ in rows
        ]
        found = arrow.union_over(table, "k", "d", "s", preceding)
        assert found.to_pydict() == {"k": list(keys), "d": list(days), "s": expected}


def rows_in_frames(on, preceding):
    """The positions of the rows that each row's union holds."""
    sketches = [sketch_of([row], compact=True) for row in range(len(on))]
    found = arrow.union_over({"on": on, "s": sketches}, [], "on", "s", preceding)["s"].to_pylist()
    return [[row for row, one in enumerate(sketches) if one[3:] in union] for union in found]


def frames(on, preceding):
    return " ".join("".join(map(str, rows)) for rows in rows_in_frames(on, preceding))


DAYS = [date(2024, 2, 28), date(2024, 3, 1), date(2024, 3, 2)]
HOURS = [datetime(2024, 3, 31, hour, tzinfo=timezone.utc) for hour in (0, 2, 3)]


@pytest.mark.parametrize(
    ("on", "preceding", "expected"),
    [
        ([3, None, 1, None, 3], 1, "04 13 2 13 04"),
        ([3, None, 1, None, 3], None, "01234 13 123 13 01234"),
        ([None, None], timedelta(1), "01 01"),
        ([0, 2, 3], 1.9, "0 1 12"),
        ([0, 2, 3], np.int8(2), "0 01 12"),
        ([0, 2, 3], INF, "0 01 012"),
        (pa.array([-128, -127, 127], pa.int8()), 254, "0 01 12"),
        ([-(2**63), 1 - 2**63, 2**63 - 1], 5, "0 01 2"),
        ([-(2**63), 1 - 2**63, 2**63 - 1], 2**64 - 2, "0 01 12"),
        ([-(2**63), 1 - 2**63, 2**63 - 1], 10**400, "0 01 012"),
        (np.array([2**64 - 1, 2**64 - 2, 2**64 - 4], np.uint64), 1, "01 1 2"),
        ([2**70, 2**70 + 1, 0], 1, "0 01 2"),
        ([NAN, INF, -0.0, 0.0, -INF, NAN, 0.5], 0.5, "05 1 23 23 4 05 236"),
        ([NAN, INF, 0.0, None], None, "0123 123 23 3"),
        ([NAN, INF, 0.0, -INF], 10**400, "0 1 23 3"),
        (np.array([0.1, 0.2], np.float32), 0.1, "0 01"),
        (pd.Series([1.0, NAN, 2.0]), None, "01 1 012"),
        ([Decimal("0.1"), Decimal("0.4"), Decimal("0.8")], 0.3, "0 01 2"),
        ([Decimal("0.1"), Decimal("0.4")], INF, "0 01"),
        ([Decimal(10**37), Decimal(10**37 + 2), Decimal(10**37 + 3)], Decimal(1), "0 1 12"),
        (DAYS, 1, "0 1 12"),
        (DAYS, timedelta(hours=47), "0 1 12"),
        (DAYS, 10**30, "0 01 012"),
        (pa.array(DAYS, pa.date64()), 2, "0 01 12"),
        (pa.array(DAYS).dictionary_encode(), np.timedelta64(2, "D"), "0 01 12"),
        (HOURS, timedelta(hours=1), "0 1 12"),
        (pa.array(HOURS, pa.timestamp("s", "Europe/Paris")), timedelta(seconds=7199.9), "0 1 12"),
        (np.array([0, 2, 3], "M8[ns]"), pd.Timedelta(1), "0 1 12"),
        (np.array([0, 2, 3], "M8[ns]"), timedelta.max, "0 01 012"),
        (np.array([0, 2, 3], "m8[s]"), timedelta(seconds=1), "0 1 12"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_which_rows_a_frame_has(on, preceding, expected):
    assert frames(on, preceding) == expected


def midnights(zone, first, days=16):
    start = datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone))
    return pa.array([start + timedelta(day) for day in range(days)])


def users_in_frames(on, preceding):
    """Each row has a user of its own."""
    return [len(frame) for frame in rows_in_frames(on, preceding)]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize(
    ("zone", "first"),
    [
        ("America/New_York", "2024-10-28"),
        ("America/New_York", "2024-03-03"),
        ("America/New_York", "1968-10-20"),
        ("America/New_York", "2045-10-30"),
        ("Australia/Lord_Howe", "2024-04-01"),
        ("Asia/Kolkata", "2024-10-28"),
    ],
)
def test_a_week_of_midnights_has_seven_days_when_the_clocks_change(zone, first, unit):
    on = midnights(zone, first).cast(pa.timestamp(unit, zone))
    for week in (timedelta(days=6), np.timedelta64(144, "h"), timedelta(days=6, hours=12)):
        assert users_in_frames(on, week) == [1, 2, 3, 4, 5, 6] + [7] * 10
    assert users_in_frames(on.dictionary_encode(), timedelta(1)) == [1] + [2] * 15
    assert users_in_frames(on, timedelta.max) == list(range(1, 17))


@pytest.mark.parametrize("zone", ["UTC", "-05:00", None])
def test_days_have_24_hours_where_no_clocks_change(zone):
    on = midnights("America/New_York", "2024-10-28").cast(pa.timestamp("us", zone))
    assert users_in_frames(on, timedelta(days=6)) == [1, 2, 3, 4, 5, 6, 7] + [6] * 6 + [7] * 3


@pytest.mark.parametrize("first", ["2024-03-09", "2024-11-02"], ids=["skipped", "repeated"])
@pytest.mark.parametrize("hours", [5, 24, 25, 48])
def test_every_half_hour_around_a_change_of_clocks_as_in_polars(first, hours):
    on = pa.array(pd.date_range(first, periods=170, freq="30min", tz="America/New_York"))
    rolling = pl.DataFrame({"on": on}).rolling("on", period=timedelta(hours=hours), closed="both")
    assert users_in_frames(on, timedelta(hours=hours)) == rolling.agg(pl.len())["len"].to_list()


def test_the_ends_of_time_in_a_zone():
    on = pa.array([-(2**63), 0, 2**63 - 2, 2**63 - 1], pa.timestamp("s", "America/New_York"))
    assert frames(on, timedelta(1)) == frames(on, timedelta.max) == "0 1 2 23"


def test_an_unknown_zone_matters_only_for_whole_days():
    on = pa.array([0, 3600], pa.timestamp("s", "Mars/Olympus"))
    assert frames(on, timedelta(hours=1)) == "0 01"
    with pytest.raises(ValueError, match=r"zone 'Mars/Olympus'.*cast the column to .* UTC"):
        frames(on, timedelta(1))
    assert frames(on.cast(pa.timestamp("s", "UTC")), timedelta(1)) == "0 01"


VISITS = {
    "note": ["x", None, "z", "w"],
    "k": [1, 2, 1, 1],
    "d": [2, 2, 1, 4],
    "s": [sketch_of(name) for name in "abcd"],
}
ROLLED = {**VISITS, "s": [sketch_of(names) for names in ("ac", "b", "c", "d")]}


def refilled(columns):
    """A generator may give the same memory again, with other rows in it."""
    numbers, sketch = np.zeros((2, 1), np.int64), bytearray(4096)
    sketches = pa.Array.from_buffers(pa.binary(4096), 1, [None, pa.py_buffer(sketch)])
    for note, *numbers[:, 0], sketch[:] in zip(*columns.values(), strict=True):
        yield {"note": [note], "k": numbers[0], "d": numbers[1], "s": sketches}


@pytest.mark.parametrize(
    "make",
    [
        pa.table,
        pd.DataFrame,
        pl.DataFrame,
        pl.LazyFrame,
        lambda columns: pa.table(columns).to_reader(3),
        lambda columns: pytest.importorskip("duckdb").from_arrow(pa.table(columns)),
        lambda columns: {name: iter(column) for name, column in columns.items()},
        lambda columns: {**columns, "s": [*map(UltraLogLog.from_bytes, columns["s"])]},
        lambda columns: pa.table({**columns, "s": [[None, one, one] for one in columns["s"]]}),
        refilled,
    ],
    ids=[
        "Arrow",
        "pandas",
        "Polars",
        "lazy",
        "reader",
        "DuckDB",
        "iterators",
        "objects",
        "lists",
        "refilled",
    ],
)
def test_any_table_keeps_its_rows_and_columns(make):
    found = arrow.union_over(make(VISITS), ["k"], "d", "s", 1)
    assert found.column_names == list(ROLLED)
    assert found.to_pydict() == ROLLED


@pytest.mark.parametrize("make", [dict, pa.table])
def test_a_dict_names_the_results(make):
    found = arrow.union_over(make(VISITS), "k", "d", {"s": "s", "again": "s"}, 1)
    assert found.to_pydict() == {**ROLLED, "again": ROLLED["s"]}
    added = arrow.union_over(make(VISITS), "k", "d", {"two_days": "s"}, 1)
    assert added.to_pydict() == {**VISITS, "two_days": ROLLED["s"]}


def test_no_rows():
    empty = pa.table(VISITS)[:0]
    assert arrow.union_over(empty, "k", "d", "s", 1) == empty
    assert arrow.union_over(iter(()), "k", "d", "s").to_pydict() == {"k": [], "d": [], "s": []}


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, ("d", "s", -1), "0 or more, got -1"),
        ({}, ("d", "s", NAN), "0 or more, got nan"),
        ({}, ("d", "s", Decimal("NaN")), "0 or more"),
        ({}, ("d", "s", timedelta(-1)), "0 or more"),
        ({}, ("d", "s", "7 days"), "a number, a timedelta.*got '7 days'"),
        ({}, ("d", "s", True), "a number, a timedelta"),
        ({}, ("d", "s", np.timedelta64(1, "M")), "of weeks or less"),
        ({}, ("d", "s", timedelta(1)), "'d' is int64, so preceding must be a number"),
        ({"d": [HOURS[0]] * 4}, ("d", "s", 1), "must be a timedelta, got 1"),
        ({}, ("note", "s"), "'note' is string; cast it"),
        ({}, (["d"], "s"), "must name one column"),
        ({}, ("day", "s"), "no column 'day'"),
        ({}, ("d", "k"), "sketches must be binary"),
        ({"note": [1, "a", 2, 3]}, ("d", "s"), "'note'.*convert it or leave it out"),
    ],
    ids=[
        "negative",
        "NaN",
        "decimal NaN",
        "negative span",
        "text",
        "bool",
        "months",
        "span of numbers",
        "number of times",
        "text order",
        "list of orders",
        "no such order",
        "no sketches",
        "mixed column",
    ],
)
def test_bad_arguments(changes, arguments, message):
    with pytest.raises((TypeError, ValueError, KeyError), match=message):
        arrow.union_over({**VISITS, **changes}, "k", *arguments)


@pytest.mark.parametrize("bad", [b"", bytes(4095) + b"\x01", b"\x55\x02\x0c\x27\0\0\0"], ids=len)
@pytest.mark.parametrize("preceding", [None, 0, 2])
def test_a_damaged_sketch_in_any_row(bad, preceding):
    for row in range(6):
        sketches = [sketch_of("a", 5, compact=True)] * 6
        sketches[row] = bad
        with pytest.raises(ValueError, match="ull_is_valid"):
            arrow.union_over({"d": range(6), "s": sketches}, [], "d", "s", preceding)


@pytest.mark.parametrize("preceding", [None, 0, 9])
def test_any_number_of_threads(preceding):
    # Key k has k + 1 users a day, of which all but one come back, so some frames turn dense.
    visits = [(k, d, d + u) for d in range(100) for k in range(0, 36, 3) for u in range(k + 1)]
    table = dict(zip("kds", zip(*visits, strict=True), strict=True))
    daily = arrow.sketch_by(table, ["k", "d"], "s", 8, compact=True)
    alone, together = (
        arrow.union_over(daily, "k", "d", "s", preceding, threads=threads) for threads in (1, 3)
    )
    assert together == alone
    for row in together.to_pylist()[::37]:
        first = 0 if preceding is None else max(row["d"] - preceding, 0)
        assert row["s"] == sketch_of(range(first, row["d"] + row["k"] + 1), 8, compact=True)


def test_more_tokens_than_one_slab_holds():
    days = 1500
    users = np.arange(days * 4)
    daily = arrow.sketch_by({"d": users // 4, "s": users}, "d", "s", 16, compact=True)
    found = arrow.union_over(daily, [], "d", "s", 1199)["s"]
    for day in (0, 700, 1199, 1200, 1201, days - 1):
        expected = sketch_of(range(4 * max(day - 1199, 0), 4 * day + 4), 16, compact=True)
        assert found[day].as_py() == expected


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="no timers")
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_long_frames_on_every_thread(threads):
    # Keys 0 and 64 go to different threads, and each would merge 20 GB.
    each, ticks = 10_000, itertools.count()
    sketches = pa.DictionaryArray.from_arrays(np.zeros(2 * each + 63, np.int8), [b"\x60" * 2**21])
    lists = pa.ListArray.from_arrays([0, *range(each, each + 64), len(sketches)], sketches)
    table = pa.table({"k": range(65), "s": lists})

    def tick(_, frame):
        """Signals that had to wait for the end of the merging would come as one."""
        step = getattr(frame.f_locals.get("step"), "__name__", None)
        if step == "sweep_registers" and next(ticks) == 3:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, tick)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.005, 0.005)
    try:
        with pytest.raises(KeyboardInterrupt):
            arrow.union_over(table, "k", "k", "s", threads=threads)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert not any(thread.name == "ull_spark" for thread in threading.enumerate())


@pytest.mark.slow
def test_results_of_more_than_2_gib():
    days = 1030
    daily = [sketch_of([0], 21), *(sketch_of([day], 21, compact=True) for day in range(1, days))]
    found = arrow.union_over({"d": range(days), "s": daily}, [], "d", "s")["s"]
    assert found.type == pa.large_binary()
    assert found[-1].as_py() == sketch_of(range(days), 21)
