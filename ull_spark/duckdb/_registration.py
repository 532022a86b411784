"""The functions that take only sketches, which DuckDB runs through Python."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple
from weakref import WeakSet

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .. import arrow
from .._functions import FUNCTIONS, HLL, Array, Function, ResultType, Struct
from .._worker.kernels import KERNELS, SLICED
from .._worker.sql_calls import called_from_sql
from ..arrow._input.types import is_list


def _offsets(lists: Any) -> Any:
    return np.concatenate([[0], np.cumsum(pc.list_value_length(lists).fill_null(0).to_numpy())])


def _without_inner_lists(column: Any) -> Any:
    """`list` makes lists of lists from a column whose rows hold several sketches."""
    if not (is_list(column.type) and is_list(column.type.value_type)):
        return column
    inner = pc.list_flatten(column.combine_chunks())
    offsets = pa.array(_offsets(inner)[_offsets(column)], pa.int64())
    return pa.LargeListArray.from_arrays(offsets, pc.list_flatten(inner))


def _union(*columns: Any) -> pa.Array:
    return arrow.union(*map(_without_inner_lists, columns))


def _hll_union(lists: Any) -> pa.Array:
    return pa.array([arrow.hll_union_agg(row or []) for row in lists.to_pylist()], pa.binary())


_SCALARS = {
    name: function
    for name, function in FUNCTIONS.items()
    if function.takes_only_sketches and function.kind == "scalar"
} | {"hll_union": Function("hll_union", "scalar", (HLL,), (), "binary")}
_KERNELS = KERNELS | {"union": _union, "hll_union": _hll_union}


class Macro(NamedTuple):
    name: str
    parameters: tuple[str, ...]
    body: str


# DuckDB takes no aggregate from Python, so these gather a group's sketches first. A macro can
# take a window only if it has just one aggregate.
MACROS = [
    Macro("ull_union_agg", ("sketch",), "ull_union(list(sketch))"),
    Macro("ull_union_agg", ("sketch", "p"), "ull_downsize(ull_union(list(sketch)), p)"),
    Macro("ull_hll_union_agg", ("hll",), "ull_hll_union(list(hll))"),
]
# Makes one step of looking for the functions and adding them.
_lock = threading.Lock()
# A rollback removes the functions that a connection added, but it never accepts their names again.
_have_added: WeakSet[Any] = WeakSet()


def add_functions(connection: Any) -> bool:
    """Add what the connection lacks. Returns whether its database has the real aggregates."""
    from duckdb import NotImplementedException, TransactionException

    with _lock:
        if connection in _have_added:
            # A conflict means that the transaction that added them is still open.
            with connection.cursor() as helper, suppress(TransactionException):
                _add_missing(helper, _known(helper))
        known = _known(connection)
        try:
            if _add_missing(connection, known):
                _have_added.add(connection)
        except NotImplementedException as error:
            raise RuntimeError(
                "a rollback removed ull-spark's functions, and this transaction has already begun "
                "without them; end it, and call register again"
            ) from error
        # A macro would hide the real aggregate of its name.
        if "ull_union_agg" in known:
            return True
        add_macros(connection)
        return False


def add_macros(connection: Any) -> None:
    """Connections to one database share its Python functions, but not their temporary macros."""
    for name, overloads in groupby(MACROS, lambda macro: macro.name):
        forms = (f"({', '.join(macro.parameters)}) AS {macro.body}" for macro in overloads)
        connection.execute(f"CREATE OR REPLACE TEMPORARY MACRO {name}{', '.join(forms)}")


def _known(connection: Any) -> set[str]:
    found = connection.execute(
        "SELECT function_name FROM duckdb_functions() WHERE database_name = 'system'"
        " AND starts_with(function_name, 'ull_')"
    )
    return {name for (name,) in found.fetchall()}


def _add_missing(connection: Any, known: set[str]) -> bool:
    """Returns whether any function was missing."""
    missing = [name for name in _SCALARS if f"ull_{name}" not in known]
    for name in missing:
        result = connection.sqltype(_sql_type(_SCALARS[name].result))
        connection.create_function(
            f"ull_{name}", _function(name), None, result, type="arrow", null_handling="special"
        )
    return bool(missing)


def _sql_type(declared: ResultType) -> str:
    if isinstance(declared, Array):
        return _sql_type(declared.element) + "[]"
    if isinstance(declared, Struct):
        fields = (f'"{name}" {kind}' for name, kind in declared.fields.items())
        return f"STRUCT({', '.join(fields)})"
    return declared


def _typed(column: pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Before DuckDB 2, a bare NULL comes as an integer. A struct must keep its names."""
    is_bare = column.null_count == len(column) and not pa.types.is_struct(column.type)
    return pa.nulls(len(column)) if is_bare else column


# The database keeps a function after the connection that added it has let go of it.
@cache
def _function(name: str) -> Callable[..., pa.Array]:
    def run(*columns: pa.ChunkedArray) -> pa.Array:
        result = called_from_sql(_SCALARS[name], _KERNELS[name], *map(_typed, columns))
        if name not in SLICED:
            return result
        # Before DuckDB 2, a result must be one array, and this one may pass 2 GiB.
        return pa.concat_arrays([part.cast(pa.large_binary()) for part in result])

    return run
