"""The hashes of durations, intervals, times of day and maps."""

import ctypes
import struct
from datetime import time, timedelta
from types import MappingProxyType as Map

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from helpers.reference import SEED, Calendar, Months, sketch_of, value_hash, xxh64
from ull_spark import arrow


def hashes(column):
    return arrow.hash_values(column).to_pylist()


def expected(*values):
    return [None if value is None else value_hash(value) for value in values]


def retyped(numbers, code, depth=1):
    """A batch whose innermost type has this C format, since pyarrow cannot make every interval."""
    schema, array = (ctypes.c_void_p * 9)(), (ctypes.c_void_p * 10)()
    addresses = ctypes.addressof(array), ctypes.addressof(schema)
    pa.record_batch([numbers], ["v"])._export_to_c(*addresses)
    inner = schema
    for _ in range(depth):
        inner = ctypes.cast(inner[5], ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
    ctypes.cast(inner, ctypes.POINTER(ctypes.c_char_p))[0] = code
    return pa.RecordBatch._import_from_c(*addresses)


@pytest.mark.parametrize(("unit", "micros"), [("s", 10**6), ("ms", 1000), ("us", 1), ("ns", 0.001)])
def test_durations_are_microseconds_rounded_down(unit, micros):
    ticks = [-1001, -1, 0, 999, 2500]
    right = expected(*(timedelta(microseconds=int(tick * micros // 1)) for tick in ticks), None)
    array = np.array([*ticks, "NaT"], f"m8[{unit}]")
    for column in (array, list(array), pa.array(array), pd.Series(array), list(pd.Series(array))):
        assert hashes(column) == right


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        ("Y", Months(-36)),
        ("2M", Months(-6)),
        ("W", timedelta(-21)),
        ("D", timedelta(-3)),
        ("h", timedelta(hours=-3)),
        ("15m", timedelta(minutes=-45)),
        ("as", timedelta(microseconds=-1)),
    ],
)
def test_numpys_other_units(unit, value):
    assert hashes(np.array([-3, "NaT"], f"m8[{unit}]")) == expected(value, None)


def test_a_duration_beyond_int64_wraps_everywhere():
    right = [xxh64(struct.pack("<Q", 86_400 * 10**14 * 2 % 2**64), SEED + 7)]
    span = timedelta(2 * 10**8)
    assert hashes([span]) == hashes(pa.array([span.days * 86_400], pa.duration("s"))) == right


@pytest.mark.parametrize(
    "kind", [pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns")]
)
def test_times_of_day(kind):
    values = [time(0), None, time(23, 59, 59)]
    assert hashes(pa.array(values, kind)) == hashes(pl.Series(values)) == expected(*values)


def test_a_time_keeps_its_nanoseconds():
    times = pa.array([1001], pa.time64("ns"))
    one = xxh64(struct.pack("<q", 1001), SEED + 9)
    assert hashes(times) == hashes(list(times)) == [one]
    for nested in (
        pa.StructArray.from_arrays([times], ["t"]),
        pa.ListArray.from_arrays([0, 1], times),
    ):
        assert hashes(nested) == hashes(list(nested)) == [xxh64(struct.pack("<Q", one), SEED + 5)]


def test_month_intervals_at_any_depth():
    batch = retyped(pa.array([7, 14, None, -12], pa.int32()), b"tiM")[1:]
    table = pa.Table.from_batches([batch])
    values = [Months(14), None, Months(-12)]
    assert hashes(table["v"]) == expected(*values)
    assert hashes(batch) == hashes(batch.to_struct_array()) == expected(*([v] for v in values))
    for rows in (table, batch.to_struct_array()):
        assert arrow.sketch_by(rows, [], "v")["v"].to_pylist() == [sketch_of(values)]
    assert arrow.count_by(table, "v", {"n": "v"})["n"].to_pylist() == [1, 0, 1]
    lists = retyped(pa.array([[14, None, -12]], pa.list_(pa.int32())), b"tiM", 2)["v"]
    assert hashes(lists) == expected(values)
    assert arrow.sketch(lists).to_pylist() == [sketch_of(values)]


def test_calendar_intervals():
    array = pa.array([(14, -3, -1), None], pa.month_day_nano_interval())
    assert hashes(array) == hashes(array.to_pandas()) == expected(Calendar(14, -3, -1), None)
    days_and_millis = pa.array(struct.unpack("<q", struct.pack("<2i", -3, -5)))
    assert hashes(retyped(days_and_millis, b"tiD")) == expected([Calendar(0, -3, -5000)])


@pytest.mark.parametrize("size", [0, 1, 3, 4, 200])
def test_the_order_of_a_maps_entries_does_not_matter(size):
    entries = [(str(i), [i, None] if i % 3 else None) for i in range(size)]
    kind = pa.map_(pa.string(), pa.list_(pa.int16()))
    value = Map(dict(entries))
    array = pa.array([[("skipped", [])], entries, None, entries[::-1]], kind)[1:]
    assert hashes(array) == hashes([value, None, value]) == expected(value, None, value)
    inside = pa.array([[[(1, entries[::-1])]]], pa.list_(pa.map_(pa.int8(), kind)))
    assert hashes(inside) == expected([Map({1: value})])


def test_a_map_is_one_level_deep():
    value, entries, kind = 1, 1, pa.int8()
    for _ in range(32):
        value = Map({0: value})
    assert hashes([value]) == expected(value)
    with pytest.raises(TypeError, match="more than 32 deep"):
        hashes([Map({0: value})])
    value, entries, kind = Map({0: 1}), [(0, 1)], pa.map_(kind, kind)
    for _ in range(31):
        value, entries, kind = [value], [entries], pa.list_(kind)
    assert hashes(pa.array([entries], kind)) == expected(value)


def test_what_python_shows_as_tuples_is_hashed_as_tuples():
    maps = pa.array([[("b", 1), ("a", 2)]], pa.map_(pa.string(), pa.int8()))
    assert hashes(list(maps)) == hashes(maps.to_pandas()) == expected([("b", 1), ("a", 2)])
    interval = pa.MonthDayNano([1, 2, 3])
    assert hashes([interval, pa.scalar(interval)]) == expected((1, 2, 3), (1, 2, 3))
