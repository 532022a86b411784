"""How `arrow.count_by` and its twins read their keys and inputs."""

import math
from datetime import date, datetime, time
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from helpers.reference import sketch_of
from ull_spark import arrow


def groups(keys):
    """Each key, with its number of rows."""
    found = arrow.count_by({"k": keys, "v": range(len(keys))}, "k", "v", 21, compact=True)
    return list(zip(*found.to_pydict().values(), strict=True))


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_both_zeros_are_one_key_and_so_are_all_nans(dtype):
    keys = np.array([-0.0, 0.0, np.nan, -np.nan, np.inf, -np.inf, -1], dtype)
    assert [rows for _, rows in groups(keys)] == [2, 2, 1, 1, 1]
    nested = pa.StructArray.from_arrays([pa.array(keys)], ["x"])
    assert [rows for _, rows in groups(nested)] == [2, 2, 1, 1, 1]


def test_zero_is_shown_without_its_sign():
    assert math.copysign(1, groups([-0.0])[0][0]) == 1


@pytest.mark.parametrize(
    ("keys", "first", "second"),
    [
        (["a", pd.NA, "a"], "a", None),
        ([time(1), time(2), time(1)], time(1), time(2)),
        ([2**70, 1, 2**70], 2**70, 1),
        ([(1, 2), (1,), [1, 2]], [1, 2], [1]),
        (np.array(["a\0b", "a", "a\0b"]), "a\0b", "a"),
        (np.array([(1, 2), (1, 3), (1, 2)], "i4,i4"), {"f0": 1, "f1": 2}, {"f0": 1, "f1": 3}),
        (pd.Series(["a", np.nan, "a"]), "a", None),
        (pd.Series(["a", "b", "a"], dtype="category"), "a", "b"),
        (pd.Series([1, 2, 1], index=[2.0, 1.0, 0.0]), 1, 2),
        (pl.Series(["a", "b", "a"], dtype=pl.Categorical), "a", "b"),
        (pl.Series([{"s": "a"}, {"s": "b"}, {"s": "a"}]), {"s": "a"}, {"s": "b"}),
        (pl.Series([["a"], [], ["a"]]), ["a"], []),
        (pl.Series([["a"], ["b"], ["a"]], dtype=pl.Array(pl.String, 1)), ["a"], ["b"]),
        (pl.Series([2**127 - 1, 1, 2**127 - 1], dtype=pl.Int128), 2**127 - 1, 1),
        (pc.run_end_encode(pa.array([5, 6, 5])), 5, 6),
    ],
    ids=lambda argument: type(argument).__name__,
)
def test_keys_of_every_kind(keys, first, second):
    assert groups(keys) == [(first, 2), (second, 1)]


def test_uuid_keys_group_by_value():
    [(key, rows)] = groups(pl.Series([UUID(int=7) for _ in range(30)], dtype=pl.Object))
    assert key in (UUID(int=7), UUID(int=7).bytes)
    assert rows == 30


@pytest.mark.parametrize(
    ("early", "late"),
    [(None, "a"), ("a", None), (1, 2.5), (Decimal("1.5"), Decimal("100.25")), (2**62, 2**70)],
)
def test_the_keys_type_may_widen_after_the_first_batch(early, late):
    keys = [early] * 40_000 + [late, early]
    found = arrow.count_by({"k": keys, "v": [0] * 40_000 + [1, 2]}, "k", "v")
    assert found.to_pydict() == {"k": [early, late], "v": [2, 1]}


def test_chunks_of_a_csv_file_whose_types_differ(tmp_path):
    (tmp_path / "rows.csv").write_text("k,v\n1,7\n2,7\n,7\n1,\n,8\n,8\n1,8\n")
    with pd.read_csv(tmp_path / "rows.csv", chunksize=2) as chunks:
        assert arrow.count_by(chunks, "k", "v").to_pydict() == {"k": [1, 2, None], "v": [2, 1, 2]}


@pytest.mark.parametrize(
    "keys",
    [
        [1, "a"],
        [{1, 2}],
        [date(2024, 1, 1), datetime(2024, 1, 1, 1)],
        [[date(2024, 1, 1), 5]],
        [date(2024, 1, 1)] * 2**15 + [datetime(2024, 1, 1, 1)],
        [1] * 2**15 + ["1"],
        [2**53 + 1] * 2**15 + [0.5],
    ],
    ids=[
        "number and text",
        "set",
        "date and time",
        "mixed list",
        "a late time",
        "a late text",
        "a late fraction",
    ],
)
def test_keys_that_no_one_type_holds_are_refused(keys):
    with pytest.raises(TypeError, match=r"cannot group by 'k'.*must fit one Arrow type"):
        groups(keys)


@pytest.mark.parametrize("make", [dict, pa.table, pd.DataFrame, pl.DataFrame])
def test_a_dict_names_results_and_combinations(make):
    table = make({"k": [1] * 4, "user": ["a", "a", "b", None], "day": ["x", "y", None, "x"]})
    of = {"user": ["user", "day"], "users": "user", "listed": ["user"]}
    assert arrow.sketch_by(table, "k", of).to_pylist() == [
        {
            "k": 1,
            "user": sketch_of([("a", "x"), ("a", "y")]),
            "users": sketch_of("ab"),
            "listed": sketch_of([("a",), ("b",)]),
        }
    ]


def test_columns_that_are_not_named_are_never_read():
    used = {"k": [1, 1], "v": [1, 2]}
    for table in (
        {**used, "other": object()},
        pd.DataFrame({**used, "other": [1, "a"], 0: [1j, 2j]}),
        pl.DataFrame({**used, "other": pl.Series([1, 2], dtype=pl.Int128)}),
    ):
        assert arrow.count_by(table, "k", "v").to_pydict() == {"k": [1], "v": [2]}
