"""Our functions in DuckDB's SQL."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from .._input.columns import is_a
from ._extension import open_database
from ._new_connection import complete
from ._registration import add_functions

__all__ = ["connect", "register"]

_SQLALCHEMY_REMEDY = (
    "with SQLAlchemy, leave register out and start the engine's URL with duckdb+ull://"
)
# By the package that an object's class comes from.
_REMEDIES = {
    "sqlalchemy": _SQLALCHEMY_REMEDY,
    "duckdb_engine": _SQLALCHEMY_REMEDY,
    "pyspark": "for Spark, call ull_spark.register(spark)",
}
_USUAL_REMEDY = "pass duckdb.connect(), or for duckdb.sql pass duckdb.default_connection()"


def connect(*arguments: Any, **named: Any) -> Any:
    """Open a DuckDB connection that has all our functions, as do its cursors.

    It takes the arguments of `duckdb.connect`. Nothing is written to the database, so it may be
    read-only.

    The real aggregates need DuckDB 2, and a database that `duckdb.connect` has not opened already.
    Otherwise this warns, and the connection and its cursors have the functions of `register`.

    Examples
    --------
    >>> import ull_spark.duckdb
    >>> with ull_spark.duckdb.connect() as connection:
    ...     connection.sql("SELECT ull_sketch_estimate(ull_union_agg(NULL))").fetchall()
    [(0,)]
    """
    if find_spec("duckdb") is None:
        raise ImportError("connect needs duckdb; install ull-spark with its [duckdb] extra")
    duckdb = import_module("duckdb")
    connection, obstacle = open_database(lambda: duckdb.connect(*arguments, **named))
    complete(connection, obstacle)
    return connection


def register(connection: Any) -> None:
    """Add every function that takes only sketches to a DuckDB connection, under its Spark name.

    Nothing is written to the database, so it may be read-only. Each connection and each cursor
    needs its own call, and a second call changes nothing. Those of `connect` need none. A macro
    or function of your own with one of these names keeps it.

    Examples
    --------
    >>> import duckdb, ull_spark.duckdb
    >>> connection = duckdb.connect()
    >>> ull_spark.duckdb.register(connection)
    >>> visits = {"day": [1, 1, 2], "user": ["ann", "bob", "bob"]}
    >>> days = ull_spark.arrow.sketch_by(visits, "day", "user")
    >>> connection.register("days", days).sql(
    ...     "SELECT ull_sketch_estimate(ull_union_agg(user)) FROM days"
    ... ).fetchall()
    [(2,)]
    """
    if not is_a(connection, "duckdb", "DuckDBPyConnection"):
        remedy = _REMEDIES.get(type(connection).__module__.partition(".")[0], _USUAL_REMEDY)
        raise TypeError(f"expected a DuckDB connection, got {connection!r:.80}; {remedy}")
    add_functions(connection)
