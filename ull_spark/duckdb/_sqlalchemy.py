"""The dialect of `duckdb+ull://` URLs, which SQLAlchemy finds by the package's entry point."""

from functools import partial
from typing import Any

from ._extension import open_database
from ._new_connection import complete

try:
    import duckdb_engine
except ModuleNotFoundError as error:
    raise ImportError(
        f"duckdb+ull:// needs {error.name}; install ull-spark with its [sqlalchemy] extra"
    ) from error


class Dialect(duckdb_engine.Dialect):
    """duckdb-engine's dialect, with our functions on every connection."""

    driver = "ull"
    # As in the base class. SQLAlchemy warns unless each dialect says so itself.
    supports_statement_cache = False

    def connect(self, *arguments: Any, **named: Any) -> Any:
        wrapper, obstacle = open_database(partial(super().connect, *arguments, **named))
        # The wrapper keeps DuckDB's own connection private, but `execute` returns it.
        connection = wrapper.execute("SELECT 1")
        connection.fetchall()
        complete(connection, obstacle)
        return wrapper
