"""A column function sends each argument to its worker in a struct with one marked field."""

from typing import Any

import pyarrow as pa

# The start of that field's name.
MARKER = "ull_spark_arrow"


def is_wrapped(kind: pa.DataType) -> bool:
    return pa.types.is_struct(kind) and len(kind) == 1 and kind[0].name.startswith(MARKER)


def unwrapped(column: Any) -> Any:
    return column.flatten()[0] if is_wrapped(column.type) else column
