import copy
import doctest
import math
import pickle
import subprocess
import sys
from collections import deque
from datetime import date, datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import ull_spark
from helpers.reference import packed_hll, sketch_of, sketch_of_hashes
from ull_spark import UltraLogLog, arrow


def updated(values, p=12):
    sketch = UltraLogLog(p)
    sketch.update(values)
    return sketch


BIG = [2**53, 2**53 + 1]


@pytest.mark.parametrize(
    ("given", "values"),
    [
        (deque([1, None, "a", (1, 2.5), 2**70]), [1, "a", (1, 2.5), 2**70]),
        (range(70_000), range(70_000)),
        (np.arange(140_000)[::2], range(0, 140_000, 2)),
        (np.arange(5, dtype=">i4"), range(5)),
        (np.array([1.0, np.nan]), [1, math.nan]),
        (np.array([True, False]), [0, 1]),
        (np.array(["a\0b", ""]), ["a\0b", ""]),
        (np.array([1, "a", None], object), [1, "a"]),
        (np.array([(1, 2.5)], "i4,f8"), [(1, 2.5)]),
        (np.array(["2024-02-29", "NaT"], "M8[D]"), [date(2024, 2, 29)]),
        (np.array(["2024-02-29T01", "NaT"], "M8[h]"), [datetime(2024, 2, 29, 1)]),
        (np.ma.array([1, 2], mask=[True, False]), [2]),
        (pd.Series([1.0, np.nan]), [1]),
        (pd.Series([*BIG, None], dtype="Int64"), BIG),
        (pd.Series(["a", 1, np.nan, pd.NA, pd.NaT]), ["a", 1]),
        (pd.Series(["a", None], dtype="string"), ["a"]),
        (pd.Series(["a", None, "b"], dtype="category")[:2], ["a"]),
        (pd.Series([3, None, 4], dtype="category"), [3, 4]),
        (pd.Series(pd.to_datetime(["2024-01-01T09:00+09:00", None])), [datetime(2024, 1, 1)]),
        (pd.Index([4, 5]), [4, 5]),
        (pd.MultiIndex.from_tuples([(1, "a")]), [(1, "a")]),
        (pd.DataFrame({"u": ["a"] * 3}, index=[0, 2, 7]), [("a",)]),
        (np.array([b"\0a", b"\0b"]), [b"\0a", b"\0b"]),
        (np.array([(1, 1000)], "i4,M8[ns]"), [(1, datetime(1970, 1, 1, 0, 0, 0, 1))]),
        (np.ma.array(["a", "b"], mask=[True, False]), ["b"]),
        ([date(2024, 1, 1), datetime(2024, 1, 1, 1)], [date(2024, 1, 1), datetime(2024, 1, 1, 1)]),
        (pa.chunked_array([BIG, [None]], pa.int64()), BIG),
        (pa.table({"a": [1], "b": ["x"]}), [(1, "x")]),
    ],
    ids=lambda argument: type(argument).__name__,
)
def test_update_takes_any_container(given, values):
    assert updated(given).to_bytes() == arrow.sketch_agg(given) == sketch_of(values)


def test_add_skips_none_and_counts_the_empty_string():
    sketch = UltraLogLog()
    sketch.add(None)
    assert sketch.estimate() == sketch.estimate("fgra") == 0
    sketch.add("")
    assert sketch.to_bytes() == sketch_of([""])


@pytest.mark.parametrize(
    ("values", "error"),
    [
        ([1, {}], "cannot count the dict"),
        ([*range(100_000), {}], "cannot count the dict"),
        ("abc", "use add"),
        (5, "use add"),
        (np.zeros((2, 2)), "ravel"),
    ],
    ids=["dict", "a late dict", "one string", "one number", "matrix"],
)
def test_refused_input_changes_nothing(values, error):
    sketch = updated(["kept"])
    with pytest.raises((TypeError, ValueError), match=error):
        sketch.update(values)
    assert sketch.to_bytes() == sketch_of(["kept"])


@pytest.mark.parametrize(
    "hashes",
    [[2**64 - 1, 5], [-1, 5], np.array([-1, 0, 5])[::2], pa.array([-1, None, 5])],
    ids=["unsigned", "signed", "strided", "Arrow"],
)
def test_add_hashes_signed_or_unsigned(hashes):
    sketch = UltraLogLog(4)
    sketch.add_hashes(hashes)
    assert sketch.to_bytes() == sketch_of_hashes([2**64 - 1, 5], 4)


@pytest.mark.parametrize(
    "hashes",
    [np.ones(2), np.ones(2, np.int32), [1.0], [2**64], bytes(8)],
    ids=["float64", "int32", "float", "65 bits", "bytes"],
)
def test_add_hashes_refuses_what_is_no_64_bit_hash(hashes):
    with pytest.raises((TypeError, ValueError), match=r"64|integer"):
        UltraLogLog().add_hashes(hashes)


@pytest.mark.parametrize("p", [2, 27, None, 12.0, True, "12"])
def test_bad_precision(p):
    with pytest.raises((TypeError, ValueError), match=f"between 3 and 26, got {p!r}"):
        UltraLogLog(p)


def test_bad_arguments():
    with pytest.raises(ValueError, match="got 'hll'"):
        UltraLogLog().estimate("hll")
    with pytest.raises(TypeError, match="from_bytes"):
        UltraLogLog().merge(bytes(4096))
    for data in (None, 8):
        with pytest.raises(TypeError, match="must be bytes"):
            UltraLogLog.from_bytes(data)


def test_or_copies_and_merge_works_in_place():
    a, b = updated([1]), updated([2], 10)
    assert (a | b).to_bytes() == sketch_of([1, 2], 10)
    assert a.to_bytes() == sketch_of([1])
    same = a
    a |= b
    assert same.to_bytes() == sketch_of([1, 2], 10)
    assert b.to_bytes() == sketch_of([2], 10)
    assert a != b
    assert a != a.to_bytes()


@pytest.mark.parametrize(
    "duplicate",
    [
        UltraLogLog.copy,
        copy.copy,
        lambda sketch: sketch.downsize(20),
        lambda sketch: pickle.loads(pickle.dumps(sketch)),
        lambda sketch: UltraLogLog.from_bytes(memoryview(sketch.to_bytes())),
    ],
)
def test_copies_are_equal_and_independent(duplicate):
    sketch = updated(range(100))
    other = duplicate(sketch)
    assert other == sketch
    other.update(range(200))
    assert sketch.to_bytes() == sketch_of(range(100))


def test_saturated():
    full = UltraLogLog.from_bytes(b"\xff" * 16)
    assert full.estimate() == full.estimate("fgra") == math.inf
    assert repr(full) == "<UltraLogLog p=4, about inf distinct>"


def test_bytes_gives_the_stored_form():
    assert bytes(updated([1, 2])) == sketch_of([1, 2])
    assert bytes(updated([1, 2]).to_hll()) == packed_hll([1, 2], 12)


def test_theory_is_an_attribute_that_loads_on_first_use():
    code = (
        "import sys, ull_spark; print('scipy' in sys.modules);"
        "print(round(ull_spark.theory.variance_factor(), 3))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n0.579\n"


@pytest.mark.parametrize("module", [ull_spark, arrow, arrow.union_over])
def test_the_quick_start_runs(module):
    [quick_start] = doctest.DocTestFinder(recurse=False).find(module)
    failed, attempted = doctest.DocTestRunner().run(quick_start)
    assert attempted and not failed


def test_no_pyspark_is_imported():
    code = (
        "import sys; from ull_spark import UltraLogLog, arrow;"
        "UltraLogLog().update([1]); arrow.count([1]); print('pyspark' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
