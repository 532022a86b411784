"""Each test meets an error, does what it says, and gets the exact count."""

import base64
import io
import re
import subprocess
import sys
from collections import Counter, OrderedDict
from contextlib import contextmanager
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from functools import partial
from types import MappingProxyType

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from helpers.reference import packed_hll, sketch_of
from ull_spark import HyperLogLog, UltraLogLog, arrow

count = partial(arrow.count, compact=True)
# Three sketches of 100 ids each.
PARTS = [sketch_of(range(start, start + 100), compact=True) for start in (0, 100, 200)]


@contextmanager
def advised(words):
    with pytest.raises((TypeError, ValueError, KeyError)) as caught:
        yield
    assert words in str(caught.value).partition("; ")[2]


def counts(sketches):
    return [round(estimate) for estimate in arrow.estimate(sketches).to_pylist()]


def total(table, name):
    return arrow.count_by(table, [], name, compact=True)[name][0].as_py()


def test_sets_whose_members_have_no_order():
    # 0 and 8 share a slot, so these equal sets iterate in different orders.
    sets = [{0, 8, "a"}, {8, 0, "a"}, {0, 8}]
    with advised("types.MappingProxyType(dict.fromkeys(s))"):
        count(sets)
    assert count(MappingProxyType(dict.fromkeys(s)) for s in sets) == 2


def test_dicts_whose_keys_have_no_order():
    dicts = [{1: "x", "a": "y"}, {"a": "y", 1: "x"}, {1: "y", "a": "x"}]
    for route in (count, lambda values: total({"v": values}, "v")):
        with advised("wrap every dict in types.MappingProxyType"):
            route(dicts)
        assert route([*map(MappingProxyType, dicts)]) == 2


def test_times_with_zones():
    noon = datetime(2024, 1, 1, 12, tzinfo=timezone.utc)
    moments = [noon, noon.astimezone(timezone(timedelta(hours=14))), noon + timedelta(hours=1)]
    with advised("pass the whole datetime"):
        count(moment.timetz() for moment in moments)
    assert count(moments) == 2


def test_durations_without_a_unit():
    spans = np.array([1, 2, 2], "m8")
    with advised("'m8[s]'"):
        count(spans)
    assert count(spans.astype("m8[s]")) == 2


def test_decimals_that_are_not_finite():
    values = [Decimal("NaN"), Decimal("Infinity"), Decimal(2**60), Decimal(2**60 + 1)]
    with advised("replace only such values, with a float, or None"):
        count(values)
    assert count(value if value.is_finite() else float(value) for value in values) == 4
    assert count(value if value.is_finite() else None for value in values) == 2


def test_integers_too_long_for_str():
    values = [1 << 50_000, (1 << 50_000) + 1, -1 << 50_000, 1 << 50_000]
    with advised("hex()"):
        count(values)
    assert count(map(hex, values)) == 3


def nested(value, depth):
    return nested([value], depth - 1) if depth else value


@pytest.mark.parametrize(
    "values",
    [[nested(1, 33)], [Decimal("1e20000")], [1j], pd.Series(pd.period_range("2024", periods=1))],
    ids=["too deep", "too many digits", "complex", "period"],
)
def test_where_no_remedy_is_right_none_is_offered(values):
    with pytest.raises((TypeError, ValueError), match=r"^cannot count [^;]*$"):
        count(values)


def test_arrays_of_two_dimensions():
    array = np.ma.array([[1, 2], [1, 3], [4, 5]], mask=[[0, 1], [0, 1], [0, 0]])
    with advised("array.ravel() to count its elements, or list(array) to count its rows"):
        count(array)
    assert (count(array.ravel()), count(list(array))) == (3, 2)


def test_one_value():
    with advised("put it in a list, or use add on a sketch"):
        count("ann")
    sketch = UltraLogLog(compact=True)
    sketch.add("ann")
    assert count(["ann"]) == round(sketch.estimate()) == 1


def test_values_that_are_no_hashes():
    narrow, wide = np.arange(100, dtype="i4"), [2**64 + i for i in range(100)]
    with advised("drop `hashed`"):
        count(narrow, hashed=True)
    sketch = UltraLogLog(compact=True)
    with advised("use update"):
        sketch.add_hashes(wide)
    sketch.update(wide)
    assert count(narrow) == round(sketch.estimate()) == 100


@pytest.mark.parametrize("text", ["false", "True", "0", b"false"])
def test_hashed_given_as_text(text):
    for function in (arrow.count, arrow.sketch_agg):
        with pytest.raises(TypeError, match="hashed must be True or False"):
            function(range(100), hashed=text)


def test_hashed_given_as_a_number_or_none():
    for flag in (None, 0, np.False_, np.int8(0), ""):
        assert arrow.sketch_agg(range(100), hashed=flag) == sketch_of(range(100))
    for flag in (1, 1.0, np.True_, np.int8(1)):
        assert arrow.sketch_agg(arrow.hash_values(range(100)), hashed=flag) == sketch_of(range(100))


def test_hashes_as_bytes():
    data, sketch = np.random.default_rng(1).bytes(800), UltraLogLog(compact=True)
    with advised("numpy.frombuffer(data, '<u8')"):
        sketch.add_hashes(data)
    sketch.add_hashes(np.frombuffer(data, "<u8"))
    assert round(sketch.estimate()) == 100


def test_a_column_that_holds_no_lists():
    with advised("use sketch_agg"):
        arrow.sketch(["ab", "ba", "ab"])
    assert counts([arrow.sketch_agg(["ab", "ba", "ab"], compact=True)]) == [2]
    table = pa.table({"v": [[1, 2, 3]]})
    with advised("pass its column of lists"):
        arrow.sketch(table)
    assert counts(arrow.sketch(table["v"], compact=True)) == [3]


@pytest.mark.parametrize("rows", ["1 2 1 x 2 1", "1 x 1 2 2 1", "True False True x"])
@pytest.mark.parametrize("route", [count, partial(total, name="id")], ids=["rows", "column"])
def test_csv_chunks_whose_ids_change_type(rows, route):
    def chunks(**options):
        return pd.read_csv(io.StringIO("\n".join(["id", *rows.split()])), chunksize=2, **options)

    with advised("dtype={'id': str}"):
        route(chunks())
    assert route(chunks(dtype={"id": str})) == 3


@pytest.mark.parametrize("index", [None, ["a", "b", "c"]])
def test_a_frame_turned_into_dicts(index):
    frame = pd.DataFrame({"v": [7, 7, None]}, index)
    with advised("pass the DataFrame itself"):
        total(frame.to_dict(), "v")
    assert total(frame, "v") == 1


@pytest.mark.parametrize("make", [Counter, dict.fromkeys, OrderedDict.fromkeys])
def test_other_dicts_are_columns_of_their_keys(make):
    assert total({"v": make("abca")}, "v") == 3
    assert total({"v": Counter([0, 1, 2, 0])}, "v") == 3


def test_rows_of_which_the_first_lacks_a_column():
    rows = [{"k": 1}, {"k": 1, "v": 2**60}, {"k": 1, "v": 2**60 + 1}]
    with advised("pyarrow.array(rows)"):
        total(rows, "k")
    assert total(pa.array(rows), "v") == 2


def test_a_frame_of_an_unknown_library():
    class Frame:
        columns, dtypes = ("v",), (int,)

        def __iter__(self):
            return iter(self.columns)

        def to_arrow(self):
            return pa.table({"v": [1, 2, 3]})

    with advised("convert it to an Arrow table"):
        count(Frame())
    assert count(Frame().to_arrow()) == 3


def test_tables_whose_columns_are_in_another_order():
    tables = [pa.table({"a": [1], "b": [2]}), pa.table({"b": [2], "a": [1]})]
    with advised("select the same ones, in the same order"):
        count(tables)
    assert count(table.select(["a", "b"]) for table in tables) == 1


def test_columns_of_one_name():
    table = pa.table([[1, 1], [1, 2]], ["v", "v"])
    with advised("rename all but one"):
        total(table, "v")
    assert total(table.rename_columns(["other", "v"]), "v") == 2


def test_columns_of_different_lengths():
    left, right = pd.DataFrame({"a": PARTS[:2]}), pd.DataFrame({"b": PARTS[2:]}, index=[1])
    with advised("join them first"):
        arrow.union(left.a, right.b)
    joined = left.join(right)
    assert counts(arrow.union(joined.a, joined.b)) == [100, 200]


def test_a_type_that_pyarrow_cannot_read():
    frame = pl.DataFrame({"v": [1, 2], "wide": pl.Series([1, 1], dtype=pl.Int128)})

    class Stream:
        def __init__(self, table):
            self.__arrow_c_stream__ = table.__arrow_c_stream__

    with advised("select only the columns to count"):
        total(Stream(frame), "v")
    assert total(Stream(frame.select("v")), "v") == 2


@pytest.mark.parametrize("make", [list, pa.array, pd.Series])
@pytest.mark.parametrize(
    "read",
    [arrow.estimate, arrow.bounds, arrow.to_dense, arrow.to_hll, lambda c: arrow.overlap(c, c)],
)
def test_lists_of_sketches(read, make):
    column = make([[None, *PARTS]])
    with advised("merge each list first, with union"):
        read(column)
    assert len(read(arrow.union(column))) == 1
    assert counts(arrow.union(column)) == [300]


def test_lists_of_hyperloglogs():
    row = [packed_hll([1, 2], 12), packed_hll([2, 3], 12)]
    with advised("call hll_union_agg on each list"):
        arrow.hll_estimate([row])
    assert round(arrow.hll_estimate([arrow.hll_union_agg(row)])[0].as_py()) == 3


@pytest.mark.parametrize("make", [list, pa.array])
def test_a_union_of_one_plain_column(make):
    with advised("union_agg"):
        arrow.union(make(PARTS))
    assert counts([arrow.union_agg(make(PARTS))]) == [300]


def test_one_sketch():
    with advised("put it in a list, or use the methods of UltraLogLog.from_bytes(data)"):
        arrow.estimate(PARTS[0])
    assert [round(UltraLogLog.from_bytes(PARTS[0]).estimate())] == counts([PARTS[0]]) == [100]
    packed = packed_hll([1, 2], 12)
    with advised("HyperLogLog.from_bytes(data)"):
        arrow.hll_estimate(packed)
    assert round(HyperLogLog.from_bytes(packed).estimate()) == 2


def test_values_in_place_of_sketches():
    with advised("sketch the values first"):
        arrow.estimate([1, 2, 2])
    assert counts([arrow.sketch_agg([1, 2, 2], compact=True)]) == [2]


def test_a_table_of_sketches():
    table = pa.table({"a": PARTS[:2], "b": PARTS[1:]})
    with advised("pass one of its columns, or use union_by"):
        arrow.union_agg(table)
    assert (
        counts([arrow.union_agg(table["a"])])
        == counts(arrow.union_by(table, [], "a")["a"])
        == [200]
    )
    with advised("merge them first with union"):
        arrow.union_by(table, [], {"s": ["a", "b"]})
    assert counts(arrow.union_by({"s": arrow.union(table["a"], table["b"])}, [], "s")["s"]) == [300]


FROM_HEX = "bytes.fromhex(re.sub('.x|[^0-9A-Za-z]', '', text))"


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (PARTS[0].hex(), FROM_HEX),
        ("0x" + PARTS[0].hex(), FROM_HEX),
        ("\\x" + PARTS[0].hex(), FROM_HEX),
        (f"[{PARTS[0].hex(' ').upper()}]", FROM_HEX),
        (base64.b64encode(PARTS[0]).decode(), "base64.b64decode(text)"),
    ],
    ids=lambda text: text[:4],
)
def test_sketches_kept_as_text(text, remedy):
    for given in (text, text.encode()):
        with advised(remedy):
            arrow.estimate([given])
    assert counts([eval(remedy, {"re": re, "base64": base64, "text": text})]) == [100]


def ending_in_zero(sketches):
    return next(sketch for sketch in sketches if sketch[-1] == 0)


@pytest.mark.parametrize(
    ("sketch", "read", "remedy"),
    [
        (sketch_of([1]), arrow.estimate, "sketch.ljust(2**p, bytes(1))"),
        (
            ending_in_zero(sketch_of([n], compact=True) for n in range(5000)),
            arrow.estimate,
            "sketch.ljust(len(sketch) | 3, bytes(1))",
        ),
        (packed_hll([1], 12), arrow.hll_estimate, "sketch.ljust(3 * 2**p // 4, bytes(1))"),
    ],
    ids=["dense", "compact", "hll"],
)
def test_sketches_in_a_numpy_array_of_strings(sketch, read, remedy):
    [cut] = column = np.array([sketch])
    for words in ("NumPy array of dtype S drops trailing zero bytes", remedy, "dtype=object"):
        with advised(words):
            read(column)
    restored = np.array([eval(remedy, {"sketch": cut, "p": 12})], dtype=object)
    assert list(restored) == [sketch]
    assert round(read(restored)[0].as_py()) == 1


def test_a_cut_sketch_of_any_length_names_numpy():
    for length in set(range(256)) - {2**p for p in range(3, 8)}:
        with advised("dtype S"):
            arrow.estimate(np.array([b"\x20" * length + bytes(256 - length)]))


def test_pinots_form():
    pinot = b"\x0c" + sketch_of(range(3), 12)
    with advised("drop its first byte"):
        arrow.estimate([pinot])
    assert counts([pinot[1:]]) == [3]


def test_stored_sketches_given_to_merge():
    union = UltraLogLog(compact=True)
    with advised("UltraLogLog.from_bytes"):
        union.merge(PARTS[0])
    with advised("skip it"):
        UltraLogLog.from_bytes(None)
    for stored in filter(None, [None, *PARTS]):
        union.merge(UltraLogLog.from_bytes(stored))
    assert round(union.estimate()) == 300


def test_a_sketch_too_precise_for_a_column():
    sketch = UltraLogLog.from_bytes(sketch_of(range(100), 22, compact=True))
    with advised("UltraLogLog.downsize(21)"):
        arrow.estimate([sketch])
    assert counts([sketch.downsize(21)]) == [100]


def test_count_by_without_pyspark():
    program = """
import sys
sys.modules["pyspark"] = None
import ull_spark
try:
    ull_spark.count_by
except ImportError as error:
    print(error)
print(ull_spark.arrow.count_by({"v": [1, 2, 2]}, [], "v").to_pydict())
"""
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "use ull_spark.arrow.count_by" in output
    assert output.endswith("{'v': [2]}\n")
