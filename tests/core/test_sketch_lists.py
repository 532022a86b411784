"""Columns that hold a list of sketches in each row."""

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from helpers.reference import sketch_of
from ull_spark import UltraLogLog, arrow

A, B, C = (sketch_of(range(start, start + 100)) for start in (0, 100, 200))
ROWS = [[A, None, B], None, [], [None], [C]]
ARRAY = pa.array(ROWS, pa.list_(pa.binary()))
COLUMNS = {
    "lists": ROWS,
    "objects": [row and tuple(one and UltraLogLog.from_bytes(one) for one in row) for row in ROWS],
    "scalars": list(ARRAY),
    "arrow": pa.array([[C], *ROWS], pa.large_list(pa.large_binary()))[1:],
    "chunked": pa.chunked_array([ARRAY[:1], ARRAY[1:1], ARRAY[1:]]),
    "pandas": ARRAY.to_pandas(),
    "pandas with NaN": pd.Series([[A, float("nan"), B], float("nan"), [], [None], [C]]),
    "polars": pl.Series(ARRAY),
}


@pytest.mark.parametrize("column", COLUMNS.values(), ids=COLUMNS)
def test_every_union_takes_lists(column):
    both, all_three = sketch_of(range(200)), sketch_of(range(300))
    assert arrow.union(column).to_pylist() == [both, None, None, None, C]
    mixed = arrow.union([C, A, None, None, None], column, column)
    assert mixed.to_pylist() == [all_three, A, None, None, C]
    assert arrow.union_agg(column) == all_three
    assert arrow.union_agg(column[1:4]) is None
    found = arrow.union_by({"k": [1, 2, 3, 1, 2], "s": column}, "k", "s")
    assert found.to_pydict() == {"k": [1, 2, 3], "s": [both, C, None]}


@pytest.mark.parametrize("make", [list, pa.array])
def test_rows_keep_their_sketches_across_batches(make):
    one, two, three = (sketch_of([value], 12, compact=True) for value in (1, 2, 3))
    found = arrow.union(make([[one] * 40_000 + [two], [], [three] * 40_000, [two]]))
    assert found.to_pylist() == [sketch_of([1, 2], 12, compact=True), None, three, two]


def test_a_list_merges_at_its_lowest_precision():
    assert arrow.union([[A, sketch_of(range(100, 200), 8)]])[0].as_py() == sketch_of(range(200), 8)


@pytest.mark.parametrize("make", [list, pa.array])
def test_other_nestings_of_sketches_get_no_advice_to_sketch_them(make):
    for call, rows in ((arrow.estimate, [[[A]]]), (arrow.union_agg, [{"s": A}])):
        with pytest.raises(TypeError, match=r"^sketches must be binary, got [^;]*$"):
            call(make(rows))
