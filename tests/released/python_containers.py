"""The containers that hold a column or a table.

Each takes the Python values and the same as Arrow data, and raises if it cannot hold them.
"""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset

_DUCKDB = duckdb.connect(config={"threads": 1})
_DUCKDB.execute("SET TimeZone = 'UTC'")


def _tuples(value):
    if isinstance(value, dict):
        value = list(value.values())
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _objects(values):
    return np.fromiter(values, dtype=object, count=len(values))


def _numpy(array):
    return array.to_numpy(zero_copy_only=False)


def _masked(values, array):
    filler = next(value for value in values if value is not None)
    filled = pa.array([filler if value is None else value for value in values], array.type)
    return np.ma.array(_numpy(filled), mask=[value is None for value in values])


def _chunks(array):
    """Slices, so that offsets are not zero, with an empty one between."""
    return [array[:3], array[3:3], array[3:]]


def _polars(data):
    try:
        return pl.from_arrow(data)
    except pl.exceptions.PanicException as panic:
        raise TypeError("Polars has no such type") from panic


COLUMNS = {
    "list": lambda values, array: list(values),
    "tuples": lambda values, array: _tuples(values),
    "generator": lambda values, array: (_tuples(value) for value in values),
    "numpy": lambda values, array: _numpy(array),
    "numpy_scalars": lambda values, array: list(_numpy(array)),
    "numpy_objects": lambda values, array: _objects(_tuples(values)),
    "masked": _masked,
    "masked_nothing": lambda values, array: np.ma.array(_numpy(array), mask=False),
    "pandas": lambda values, array: array.to_pandas(),
    "pandas_objects": lambda values, array: pd.Series(_objects(values), dtype=object),
    "pandas_nullable": lambda values, array: pd.Series(pd.array(_objects(values))),
    "pandas_arrow": lambda values, array: pd.Series(pd.arrays.ArrowExtensionArray(array)),
    "pandas_category": lambda values, array: array.to_pandas().astype("category"),
    "polars": lambda values, array: _polars(array),
    "arrow": lambda values, array: array,
    "arrow_chunked": lambda values, array: pa.chunked_array(_chunks(array)),
    "arrow_pieces": lambda values, array: iter(_chunks(array)),
    "arrow_dictionary": lambda values, array: array.dictionary_encode(),
    "arrow_scalars": lambda values, array: list(array),
}

TABLES = {
    "table_dict": lambda table: table.to_pydict(),
    "table_pandas": lambda table: table.to_pandas(),
    "table_polars": _polars,
    "table_lazy": lambda table: _polars(table).lazy(),
    "table_arrow": lambda table: table,
    "table_batch": lambda table: table.to_batches()[0],
    "table_reader": lambda table: table.to_reader(max_chunksize=3),
    "table_pieces": lambda table: iter([table[:3], table[3:]]),
    "table_dataset": pyarrow.dataset.dataset,
    "table_duckdb": _DUCKDB.from_arrow,
}


def relation(query):
    return _DUCKDB.sql(query)
