"""A column function sends each argument to its worker in a struct with one marked field."""

import pyarrow as pa

# The start of that field's name.
MARKER = "ull_spark_arrow"


def is_wrapped(kind: pa.DataType) -> bool:
    return pa.types.is_struct(kind) and len(kind) == 1 and kind[0].name.startswith(MARKER)
