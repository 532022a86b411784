"""Calls a function with SQL's arguments, in which each option is one more column."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .binding import bind
from .function import Function
from .parameters import CAP


def called_from_sql(function: Function, /, *arguments: Any, **named: Any) -> Any:
    """As in the jar, an option may vary by row, and an aggregate then takes the lowest p."""
    named = {name.lower(): column for name, column in named.items()}
    given = [*arguments, *named.values()]
    columns, options = [], {}
    for parameter, place in bind(function, len(arguments), list(named)):
        if parameter.role == "option":
            options[parameter.name] = _encoded(given[place])
        else:
            columns.append(given[place])
    if function.kind == "aggregate":
        caps = {name: _lowest_cap(option) for name, option in options.items()}
        return function.run(*columns, **caps)
    if any(len(option.dictionary) > 1 for option in options.values()):
        return _by_options(function.run, columns, options)
    return function.run(*columns, **(_options_at(0, options) if len(columns[0]) else {}))


def _encoded(option: Any) -> pa.DictionaryArray:
    values = _as_array(option)
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    # pyarrow cannot compare the narrow decimals that DuckDB may send.
    if pa.types.is_decimal(values.type) and values.type.bit_width < 128:
        values = values.cast(pa.decimal128(values.type.precision, values.type.scale))
    return values.dictionary_encode(null_encoding="encode")


def _as_array(column: Any) -> pa.Array:
    if isinstance(column, pa.ChunkedArray):
        return column.combine_chunks()
    return column if isinstance(column, pa.Array) else pa.array(column)


def _lowest_cap(option: pa.DictionaryArray) -> int | None:
    return min(map(CAP.check, option.dictionary.to_pylist()), default=None)


def _options_at(row: int, options: dict[str, pa.DictionaryArray]) -> dict[str, Any]:
    return {name: option[row].as_py() for name, option in options.items()}


def _by_options(
    kernel: Callable[..., pa.Array], columns: Sequence[Any], options: dict[str, pa.DictionaryArray]
) -> pa.Array:
    """One call for all the rows that have the same options."""
    codes = np.stack([option.indices.to_numpy() for option in options.values()])
    order = np.lexsort(codes)
    starts = np.flatnonzero(np.diff(codes[:, order]).any(axis=0)) + 1
    parts = [
        kernel(*(_rows_of(column, rows) for column in columns), **_options_at(rows[0], options))
        for rows in np.split(order, starts)
    ]
    return pa.concat_arrays(parts).take(np.argsort(order))


def _rows_of(column: Any, rows: NDArray[np.intp]) -> Any:
    if hasattr(column, "iloc"):
        return column.iloc[rows]
    # Arrow's `take` refuses the view types.
    whole = _as_array(column)
    return pa.concat_arrays([whole.slice(row, 1) for row in rows.tolist()])
