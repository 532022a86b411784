"""The functions that take only sketches, in DuckDB's SQL."""

from collections.abc import Callable
from functools import cache
from typing import Any

import pyarrow as pa

from . import arrow
from ._worker.kernels import KERNELS, Kernel, called_from_sql
from .arrow._columns import is_a

__all__ = ["register"]

_SCALARS = {
    name: kernel for name, kernel in KERNELS.items() if kernel.inputs and kernel.kind != "aggregate"
}
_SCALARS["hll_union"] = Kernel(
    lambda lists: pa.array([arrow.hll_union_agg(row or []) for row in lists.to_pylist()], "binary"),
    inputs=1,
)
# DuckDB takes no aggregate from Python, so these gather a group's sketches first.
_MACROS = (
    "ull_union_agg(sketch) AS ull_union(list(sketch)),"
    " (sketch, p) AS ull_downsize(ull_union(list(sketch)), p)",
    "ull_hll_union_agg(hll) AS ull_hll_union(list(hll))",
)


def register(connection: Any) -> None:
    """Add every function that takes only sketches to a DuckDB connection, under its Spark name.

    Nothing is written to the database, so it may be read-only. Each connection and each cursor
    needs its own call, and a second call changes nothing.

    Examples
    --------
    >>> import duckdb, ull_spark.duckdb
    >>> connection = duckdb.connect()
    >>> ull_spark.duckdb.register(connection)
    >>> days = arrow.sketch_by({"day": [1, 1, 2], "user": ["ann", "bob", "bob"]}, "day", "user")
    >>> connection.register("days", days).sql(
    ...     "SELECT ull_sketch_estimate(ull_union_agg(user)) FROM days"
    ... ).fetchall()
    [(2,)]
    """
    if not is_a(connection, "duckdb", "DuckDBPyConnection"):
        raise TypeError(
            f"expected a DuckDB connection, got {connection!r:.80}; pass duckdb.connect(), or for "
            "duckdb.sql pass duckdb.default_connection()"
        )
    # Connections to one database share its Python functions, but not their temporary macros.
    known = connection.execute(
        "SELECT function_name FROM duckdb_functions() WHERE database_name = 'system'"
        " AND starts_with(function_name, 'ull_')"
    ).fetchall()
    for name, kernel in _SCALARS.items():
        if (f"ull_{name}",) not in known:
            result = connection.sqltype(_sql_type(kernel.return_type))
            connection.create_function(
                f"ull_{name}", _function(name), None, result, type="arrow", null_handling="special"
            )
    for macro in _MACROS:
        connection.execute(f"CREATE OR REPLACE TEMPORARY MACRO {macro}")


def _sql_type(declared: str) -> str:
    if declared.startswith("array of "):
        return _sql_type(declared.removeprefix("array of ")) + "[]"
    if " " not in declared:
        return declared
    fields = (field.split() for field in declared.split(","))
    return "STRUCT(" + ", ".join(f'"{name}" {kind}' for name, kind in fields) + ")"


# The database keeps a function after the connection that added it has let go of it.
@cache
def _function(name: str) -> Callable[..., pa.Array]:
    def run(*columns: pa.ChunkedArray) -> pa.Array:
        # Before DuckDB 2, a bare NULL comes as an integer.
        typed = (pa.nulls(len(c)) if c.null_count == len(c) else c for c in columns)
        result = called_from_sql(_SCALARS[name], *typed)
        # Before DuckDB 2, a result must be one array.
        return pa.concat_arrays(list(result)) if _SCALARS[name].kind == "iterator" else result

    return run
