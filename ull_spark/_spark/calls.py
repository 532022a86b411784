"""A call of one of the functions that both engines have."""

from typing import Any, NamedTuple

from pyspark.sql import Column

from .types import Expected


class Call(NamedTuple):
    """Its arguments are already checked."""

    function: str
    columns: tuple[Column, ...]
    # By their Python names, in the order of SQL's arguments.
    options: dict[str, Any]
    # What the columns must hold. "rows" are structs, which count only if no member is NULL.
    holds: Expected = "sketches"
