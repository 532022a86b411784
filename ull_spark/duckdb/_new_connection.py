"""The last step of opening a connection, whether for `connect`, dbt or SQLAlchemy."""

import warnings
from typing import Any

from ._cursors import hand_on_macros
from ._registration import add_functions, has_everything

_ALREADY_OPEN = (
    "the database was already open, or loads no extensions; close its other connections, and open "
    "it with ull_spark.duckdb.connect first"
)


def complete(connection: Any, obstacle: str | None) -> None:
    """Add the functions that were not linked in, and warn if the real aggregates are missing."""
    if obstacle is None and has_everything(connection):
        return
    added = add_functions(connection)
    if not added.has_real_aggregates:
        hand_on_macros(connection, added.macros)
        warnings.warn(
            "this connection lacks ull-spark's real aggregates, so it has only the functions that "
            f"take sketches, and ull_union_agg gathers them in a list: {obstacle or _ALREADY_OPEN}",
            RuntimeWarning,
            stacklevel=3,
        )
