"""Input that a library hands over in a way of its own."""

import io
import pickle
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from helpers.reference import sketch_of, sketch_of_hashes
from ull_spark import arrow

GAPPY = [
    [[1, None], [2], None, [None], [1, None]],
    [[0.5, None], [], [0.5, None]],
    [[[1, None], None], [[None]], [[1, None], None]],
    [[{"a": [1, None], "b": None}], [{"a": None, "b": 2}, None]],
    [[date(2024, 1, 1), None], [None]],
]


@pytest.mark.parametrize("rows", GAPPY, ids=["ints", "floats", "lists", "structs", "dates"])
def test_gaps_in_lists_from_pandas_are_null(rows):
    table = pa.table({"v": rows, "row": range(len(rows))})
    frame = table.to_pandas()
    assert arrow.sketch(frame.v).to_pylist() == [sketch_of(row or []) for row in rows]
    assert arrow.sketch_by(frame, [], "v")["v"].to_pylist() == [sketch_of(rows)]
    distinct = [row for i, row in enumerate(rows) if row not in rows[:i]]
    found = arrow.count_by(frame, "v", "row", compact=True).to_pydict()
    assert found == {"v": distinct, "row": [rows.count(row) for row in distinct]}


def test_nan_in_a_list_is_a_gap_only_in_pandas():
    lists = pd.DataFrame({"k": [0, 0], "v": [1, None]}).groupby("k").v.agg(list)
    assert arrow.sketch(lists).to_pylist() == [sketch_of([1])]
    assert arrow.sketch_agg(lists) == sketch_of([[1, np.nan]])
    assert arrow.sketch_agg(pa.array(lists)) == sketch_of([[1, None]])
    assert arrow.sketch(list(lists)).to_pylist() == [sketch_of([1, np.nan])]
    assert arrow.sketch_agg(list(lists)) == sketch_of([[1, np.nan]])


@pytest.mark.parametrize("dtype", ["M8[D]", "M8[ns]", "M8[h]", "m8[s]", ">M8[s]"])
def test_nat_in_a_masked_array_is_null(dtype):
    values = np.array([1, -(2**63), 2]).astype(dtype)
    assert arrow.count(np.ma.array(values, mask=[True, False, True])) == 0
    assert arrow.count(np.ma.array(values, mask=[True, False, False])) == 1


def test_a_result_holds_its_categories_once():
    names = [f"customer {i:06}" for i in range(20_000)]
    keys = pd.Categorical.from_codes(np.arange(20_000).repeat(30), names)
    found = arrow.sketch_by(pd.DataFrame({"k": keys, "v": 1}), "k", "v", 3)
    assert found["k"].to_pylist() == names
    # A name, an index, a sketch and two offsets come to 35 bytes.
    assert len(pickle.dumps(found)) < 40 * len(names)


def test_categories_too_many_for_one_dictionary():
    parts = [pd.DataFrame({"k": pd.Categorical(range(i, i + 100)), "v": 1}) for i in (0, 100)]
    assert arrow.count_by(parts, "k", "v").to_pydict() == {"k": [*range(200)], "v": [1] * 200}


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("dtype", [pl.Categorical, pl.Enum(["b", "a"])], ids=str)
def test_polars_categories_as_keys_can_be_written(dtype, nested):
    keys = [["a"], ["b"], None] if nested else ["a", "b", None]
    frame = pl.DataFrame({"k": pl.Series(keys, dtype=pl.List(dtype) if nested else dtype)})
    file = io.BytesIO()
    pq.write_table(arrow.sketch_by(frame.with_columns(v=1), "k", "v"), file)
    assert pq.read_table(file).to_pydict() == {"k": keys, "v": [sketch_of([1])] * 3}


def test_a_csv_chunk_of_gaps_is_neither_text_nor_numbers():
    chunks = pd.read_csv(io.StringIO("id,other\n,1\n,1\na,x\nb,x\n,1\n"), chunksize=2)
    assert arrow.count_by(chunks, [], "id")["id"].to_pylist() == [2]


def test_dask_is_read_as_pandas_is():
    dask = pytest.importorskip("dask.dataframe", exc_type=ImportError)  # it needs pandas 2
    frame = dask.from_pandas(pd.DataFrame({"k": [1, 1, 2, 2], "v": [5, None, 6, 7]}), npartitions=2)
    assert arrow.sketch_agg(frame) == sketch_of([(1, 5), (1, None), (2, 6), (2, 7)])
    assert arrow.sketch_agg(frame.v) == sketch_of([5, 6, 7])
    assert arrow.count_by(frame, "k", "v").to_pydict() == {"k": [1, 2], "v": [1, 2]}


@pytest.fixture
def duckdb():
    with pytest.importorskip("duckdb").connect() as connection:
        yield connection


def test_duckdb_names_that_differ_in_case(duckdb):
    relation = duckdb.sql('select 1 k, 2 id, range "ID" from range(3)')
    found = arrow.count_by(relation, "k", ["ID", "id"])
    assert found.to_pydict() == {"k": [1], "ID": [3], "id": [1]}


def test_a_relations_one_column_of_values(duckdb):
    relation = duckdb.sql("select * from (values ('ann'), (null)) t(user)")
    assert arrow.sketch_agg(relation["user"]) == sketch_of([("ann",), (None,)])
    assert arrow.sketch_by(relation, [], "user")["user"].to_pylist() == [sketch_of(["ann"])]
    assert arrow.sketch_agg(pa.table(relation)["user"]) == sketch_of(["ann"])


def test_a_relations_one_column_of_sketches_lists_or_hashes(duckdb):
    a, b, both = (sketch_of(values, 3) for values in ([1], [2], [1, 2]))
    rows = 1_100_000  # more than DuckDB sends in one batch
    duckdb.execute("create table t as select ? a, ? b from range(?)", [a, b, rows])
    relation = duckdb.table("t")
    assert arrow.union_agg(relation["a"]) == a
    assert arrow.union(relation["a"], relation["b"]).value_counts().to_pylist() == [
        {"values": both, "counts": rows}
    ]
    assert arrow.union(duckdb.sql("select [a, b] from t limit 1")).to_pylist() == [both]
    assert arrow.sketch(duckdb.sql("select [1, 2]"), 3).to_pylist() == [both]
    assert arrow.sketch_agg(duckdb.sql("select 5::bigint"), hashed=True) == sketch_of_hashes([5])
