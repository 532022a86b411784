"""Keys in dictionaries that differ from batch to batch, and hold far more than the rows use."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from ull_spark import arrow
from ull_spark._grouped.keys import Keys
from ull_spark._input.chunks import Rows

ENTRIES, BATCHES = 20_000, 40
FILLER = pa.array([f"{entry:080}" for entry in range(ENTRIES)])
WRAPS = {
    "plain": lambda keys: keys,
    "struct": lambda keys: pa.StructArray.from_arrays([keys], ["inner"]),
    "list": lambda keys: pa.ListArray.from_arrays(np.arange(len(keys) + 1, dtype="i4"), keys),
}


def keys_of(batch):
    """A key that every batch has, one of its own twice, and a null."""
    own = pc.binary_join_element_wise(str(batch), FILLER, "-")
    entries = pa.concat_arrays([own[:batch], pa.array(["shared"]), own[batch:]])
    indices = pa.array([ENTRIES, batch, None, ENTRIES], pa.int16())
    return pa.DictionaryArray.from_arrays(indices, entries)


@pytest.mark.parametrize("wrap", WRAPS.values(), ids=WRAPS)
def test_memory_follows_the_keys_that_rows_use(wrap):
    keys, before, seen = Keys(), pa.total_allocated_bytes(), []
    for batch in range(BATCHES):
        column = wrap(keys_of(batch))
        seen += [key for key in column[:3].to_pylist() if key not in seen]
        numbers = keys.number(Rows(["k"], [column]))
        assert [seen[number] for number in numbers] == column.to_pylist()
    # The dictionaries take 70 MB.
    assert pa.total_allocated_bytes() - before < 15 << 20
    assert keys.nbytes < 25 << 20
    assert keys.table()["k"].type == column.type
    assert keys.table()["k"].to_pylist() == seen


@pytest.mark.parametrize("threads", [1, 3])
def test_a_late_dictionary_whose_entries_come_into_use_slowly(threads):
    first, late = (keys_of(batch).dictionary for batch in (0, 1))
    first = pa.concat_arrays([first, *(keys_of(batch).dictionary[9:] for batch in (2, 3))])
    rows = np.arange(60_000)
    columns = [
        pa.DictionaryArray.from_arrays(rows[:1], first),
        pa.DictionaryArray.from_arrays(rows // 100, late),
    ]
    batches = [pa.table({"k": k, "v": rows[: len(k)] % 7}) for k in columns]
    table = pa.Table.from_batches(pa.concat_tables(batches).to_batches(9000))
    found = arrow.count_by(table, "k", "v", compact=True, threads=threads)
    assert found["k"].to_pylist() == ["shared", late[0].as_py(), *late[2:600].to_pylist()]
    assert found["v"].to_pylist() == [7] * 600


def test_unused_categories_stay_in_the_result():
    kind = pd.CategoricalDtype(["low", "middle", "high"], ordered=True)
    frames = [pd.DataFrame({"k": pd.Series([key], dtype=kind), "v": 1}) for key in ("high", "low")]
    assert arrow.count_by(frames, "k", "v").to_pandas().k.dtype == kind
