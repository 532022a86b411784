"""The functions that take only sketches, which DuckDB runs through Python."""

import threading
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple
from weakref import WeakSet

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._functions import FUNCTIONS, Array, Function, ResultType, Struct
from .._functions.kernels.hll import hll_union_agg
from .._functions.kernels.sketches import union
from .._functions.parameters import HLL
from .._functions.sql_calls import called_from_sql
from .._input.types import is_list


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
    return union(*map(_without_inner_lists, columns))


def _hll_union(lists: Any) -> pa.Array:
    return pa.array([hll_union_agg(row or []) for row in lists.to_pylist()], pa.binary())


_SCALARS = {
    name: function
    for name, function in FUNCTIONS.items()
    if function.takes_only_sketches and function.kind == "scalar"
} | {
    "union": FUNCTIONS["union"]._replace(kernel=_union),
    "hll_union": Function("hll_union", "scalar", (HLL,), (), "binary", _hll_union),
}
# Each name in SQL, and its function. Our macros call theirs by second names, because the first
# may be the user's.
_SQL_NAMES = {f"ull_{name}": name for name in _SCALARS} | {
    f"ullspark_{name}": name for name in ("union", "downsize", "hll_union")
}


class Macro(NamedTuple):
    name: str
    parameters: tuple[str, ...]
    body: str


# DuckDB takes no aggregate from Python, so these gather a group's sketches first. A macro can
# take a window only if it has just one aggregate. A macro of the user's may hide any of DuckDB's
# functions, so this file calls them by their full names.
_UNION_OF_GROUP = "ullspark_union(system.main.list(sketch))"
MACROS = [
    Macro("ull_union_agg", ("sketch",), _UNION_OF_GROUP),
    Macro("ull_union_agg", ("sketch", "p"), f"ullspark_downsize({_UNION_OF_GROUP}, p)"),
    Macro("ull_hll_union_agg", ("hll",), "ullspark_hll_union(system.main.list(hll))"),
]
# Only a database that has the real aggregates has this.
LINKED_MARK = Macro("ullspark_linked", (), "true")
# Makes one step of looking for the functions and adding them.
_lock = threading.Lock()
# A rollback removes the functions that a connection added, but it never accepts their names again.
_have_added: WeakSet[Any] = WeakSet()


class Taken(NamedTuple):
    """The names, ours or the user's, that a connection can call outside FROM. In lower case."""

    functions: set[str]
    aggregates: set[str]
    macros: set[str]  # stored or temporary; DuckDB prefers these to functions


class Added(NamedTuple):
    has_real_aggregates: bool
    macros: set[str]


def has_everything(connection: Any) -> bool:
    """Whether the real aggregates and all else are there, without listing DuckDB's functions."""
    from duckdb import Error

    # Functions are added in the order of their names, so the last stands for all.
    probe = f"SELECT system.main.{LINKED_MARK.name}(), system.main.{max(_SQL_NAMES)}(NULL)"
    try:
        # This only binds the query. A cursor keeps its failure out of any open transaction.
        with connection.cursor() as helper:
            helper.sql(probe)
    except Error:
        return False
    return True


def add_functions(connection: Any) -> Added:
    """Add what the connection lacks. Whatever the user has under one of our names keeps it."""
    from duckdb import NotImplementedException

    with _lock:
        if connection in _have_added:
            _add_through_cursor(connection, _SQL_NAMES)
        taken = _taken(connection)
        missing = _SQL_NAMES.keys() - taken.functions
        hidden = missing & taken.macros
        if hidden:
            _add_through_cursor(connection, hidden)
        if missing - hidden:
            try:
                _create_functions(connection, missing - hidden)
            except NotImplementedException as error:
                raise RuntimeError(
                    "a rollback removed ull-spark's functions, and this transaction has already "
                    "begun without them; end it, and call register again"
                ) from error
            _have_added.add(connection)
        macros = {macro.name for macro in MACROS} - taken.functions - taken.macros
        add_macros(connection, macros)
        return Added("ull_union_agg" in taken.aggregates, macros)


def add_macros(connection: Any, names: Collection[str]) -> None:
    """Connections to one database share its Python functions, but not their temporary macros."""
    for name, overloads in groupby(MACROS, lambda macro: macro.name):
        if name in names:
            forms = (f"({', '.join(macro.parameters)}) AS {macro.body}" for macro in overloads)
            connection.execute(f"CREATE TEMPORARY MACRO {name}{', '.join(forms)}")


def _taken(connection: Any) -> Taken:
    found = connection.execute("""
        SELECT system.main.lower(function_name) AS name, database_name = 'system', function_type
        FROM system.main.duckdb_functions()
        WHERE system.main.starts_with(name, 'ull')
            AND function_type IN ('scalar', 'aggregate', 'macro')
            AND system.main.in_search_path(database_name, schema_name)""").fetchall()
    return Taken(
        {name for name, is_system, _ in found if is_system},
        {name for name, _, kind in found if kind == "aggregate"},
        {name for name, is_system, _ in found if not is_system},
    )


def _add_through_cursor(connection: Any, names: Iterable[str]) -> None:
    """DuckDB refuses a function where it sees a macro of that name, and this cursor sees none."""
    from duckdb import TransactionException

    # A conflict means that the transaction that added them is still open.
    with connection.cursor() as helper, suppress(TransactionException):
        helper.execute("SET search_path = 'system.main'")
        _create_functions(helper, set(names) - _taken(helper).functions)


def _create_functions(connection: Any, names: Iterable[str]) -> None:
    for sql_name in sorted(names):
        name = _SQL_NAMES[sql_name]
        result = connection.sqltype(_sql_type(_SCALARS[name].result))
        connection.create_function(
            sql_name, _function(name), None, result, type="arrow", null_handling="special"
        )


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
        result = called_from_sql(_SCALARS[name], *map(_typed, columns))
        if not _SCALARS[name].expands:
            return result
        # Before DuckDB 2, a result must be one array, and this one may pass 2 GiB.
        return pa.concat_arrays([part.cast(pa.large_binary()) for part in result])

    return run
