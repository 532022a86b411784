import math
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from helpers.reference import sketch_of
from ull_spark import UltraLogLog, arrow
from ull_spark._grouped import rounded

A, B, BOTH = sketch_of("ab"), sketch_of("bc"), sketch_of("abc")


def test_a_null_sketch_is_the_empty_set():
    assert arrow.sketch_agg([None]) is None
    assert arrow.count([None]) == 0
    assert arrow.union_agg([None]) is None
    assert arrow.union([A, None, None], [B, B, None]).to_pylist() == [BOTH, B, None]
    assert arrow.downsize([None, A], 5).to_pylist() == [None, sketch_of("ab", 5)]
    assert arrow.precision([None, A]).to_pylist() == [None, 12]
    assert arrow.estimate([None, A]).to_pylist() == [0, pytest.approx(2, abs=0.01)]


@pytest.mark.parametrize(
    "column",
    [
        pa.array([BOTH, A, None, B], pa.large_binary())[1:],
        pa.array([A, None, B], pa.binary(4096)),
        pa.array([A, None, B]).dictionary_encode(),
        pa.chunked_array([[A], [], [None, B]], pa.binary()),
        pd.Series([A, np.nan, B]),
        pl.Series([A, None, B]),
        [UltraLogLog.from_bytes(A), pd.NA, bytearray(B)],
        pd.Series([UltraLogLog.from_bytes(A), None, UltraLogLog.from_bytes(B)]),
        pl.Series([UltraLogLog.from_bytes(A), None, UltraLogLog.from_bytes(B)], dtype=pl.Object),
        [pa.array([A]), pa.array([None, B])],
    ],
    ids=[
        "sliced",
        "fixed size",
        "dictionary",
        "chunked",
        "pandas",
        "Polars",
        "list",
        "pandas objects",
        "Polars objects",
        "list of arrays",
    ],
)
def test_every_kind_of_sketch_column(column):
    assert arrow.union_agg(column) == BOTH
    assert arrow.union_by({"k": [0] * 3, "s": column}, "k", "s")["s"].to_pylist() == [BOTH]
    assert arrow.union_agg(column, 7) == sketch_of("abc", 7)
    assert arrow.union(column, [None, A, A]).to_pylist() == [A, A, BOTH]
    assert np.round(arrow.estimate(column, estimator="fgra")).tolist() == [2, 0, 2]


@pytest.mark.parametrize("kind", [pa.list_, pa.large_list])
def test_sketching_lists(kind):
    lists = pa.array([["z"], ["a", None, "b"], None, [], [None], ["b", "c"]], kind(pa.string()))
    assert arrow.sketch(pa.chunked_array([lists[1:3], lists[3:]])).to_pylist() == [
        A,
        *[None] * 3,
        B,
    ]


def test_lists_of_any_kind_and_length():
    rows = [range(70_000), [], {"a", "b"}, iter("bc"), np.arange(3), pa.array(["a", "b"]), None]
    long = sketch_of(range(70_000))
    right = [long, None, A, B, sketch_of(range(3)), A, None]
    assert arrow.sketch(rows).to_pylist() == right
    assert arrow.sketch(pa.array([[1], [], [*range(70_000)], [2]])).to_pylist() == [
        sketch_of([1]),
        None,
        long,
        sketch_of([2]),
    ]
    assert arrow.sketch([[i % 2] for i in range(40_000)], 3)[-1].as_py() == sketch_of([1], 3)


def test_functions_pickle_by_their_public_names():
    assert b"ull_spark.arrow\ncount_by" in pickle.dumps(arrow.count_by, 0)


def test_a_null_list_hides_what_lies_under_it():
    lists = pa.ListArray.from_arrays([0, 1, 3], list("zab"), mask=pa.array([True, False]))
    assert arrow.sketch(lists).to_pylist() == [None, A]
    assert arrow.sketch(pa.array([None, ["a", "b"]], pa.list_(pa.string(), 2))).to_pylist() == [
        None,
        A,
    ]


def test_empty_columns():
    empty = pa.chunked_array([], pa.binary())
    for result in (arrow.estimate(empty), arrow.union(empty, empty), arrow.hash_values(empty)):
        assert len(result) == 0
    assert len(arrow.count_by(pa.table({"k": empty, "v": empty}), "k", "v")) == 0


@pytest.mark.parametrize("make", [pa.table, pl.DataFrame, pd.DataFrame])
def test_by_group(make):
    table = make({"k": ["x", None, "x", "y"], "v": ["a", "c", "b", None], "n": [1, 1, 1, 2]})
    counts = arrow.count_by(table, "k", ["v", "n"])
    assert counts.to_pydict() == {"k": ["x", None, "y"], "v": [2, 1, 0], "n": [1, 1, 1]}
    sketches = arrow.sketch_by(table, ["n", "k"], "v")
    assert sketches["v"].to_pylist() == [A, sketch_of("c"), None]
    assert arrow.union_by(sketches, "n", "v").to_pydict() == {"n": [1, 2], "v": [BOTH, None]}
    assert arrow.union_by(sketches, [], "v").to_pydict() == {"v": [BOTH]}


def test_rounding_is_half_up_and_saturates():
    estimates = np.array([0.49999999999999994, 0.5, 2.5, 2.0**52 + 1, 2.0**63, math.inf])
    assert rounded(estimates).tolist() == [0, 1, 3, 2**52 + 1, 2**63 - 1, 2**63 - 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: arrow.estimate(["text"]), "must be binary, got string"),
        (lambda: arrow.estimate(A), "put it in a list"),
        (lambda: arrow.union([A], [A, B]), r"same length, got \[1, 2\]"),
        (lambda: arrow.count(np.ones(1), hashed=True), "int64 or uint64, got double"),
        (lambda: arrow.count(np.ones(1, "i4"), hashed=True), "fill all 64 bits.*drop `hashed`"),
        (lambda: arrow.count([1], compact="no"), "compact must be True or False, got 'no'"),
        (lambda: arrow.sketch_agg([1], 22), "between 3 and 21, got 22"),
        (lambda: arrow.count_by({"a": [1]}, "b", "a"), "no column 'b'"),
        (lambda: arrow.count_by({"a": [1]}, None, "a"), "`by` must name columns, got None"),
        (lambda: arrow.count_by({"a": [1]}, "a", {"n": []}), "`of` is empty"),
        (lambda: arrow.count_by([1, 2], "a", "a"), "expected a table, got the int"),
        (lambda: arrow.count_by([{"a": 1}], "a", "a"), "single value 1.*pyarrow.array"),
        (lambda: arrow.count_by(pa.array([1]), "a", "a"), "expected a table"),
        (lambda: arrow.count_by({"a": [1], "b": []}, "a", "b"), r"same length, got \[1, 0\]"),
        (lambda: arrow.count_by({"a": iter([1]), "b": [1, 2]}, "a", "b"), "ended after 1 rows"),
        (lambda: arrow.count_by(pa.table([[1], [2]], ["a", "a"]), [], "a"), "2 columns are named"),
        (lambda: arrow.union_by({"a": [A]}, [], {"n": ["a", "a"]}), "reads one column"),
        (lambda: arrow.union_agg(pa.table({"a": [A]})), "got a table.*union_by"),
        (lambda: arrow.estimate([1]), "must be binary, got the int 1"),
        (lambda: arrow.sketch([1]), "expected lists, got the int 1"),
        (lambda: arrow.sketch(["ab"]), "expected lists, got the str"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError, KeyError), match=message):
        call()
