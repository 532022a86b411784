"""Turns the values that Spark sends into those that the kernels hash."""

from functools import reduce

import pyarrow as pa
import pyarrow.compute as pc

from .._input.intervals import struct_columns

# Spark's worker fails on a column of year-month intervals, but not on a struct of one such field.
BOX = "ull_spark_value"


def unboxed(values: pa.Array) -> pa.Array:
    is_box = pa.types.is_struct(values.type) and [field.name for field in values.type] == [BOX]
    return struct_columns(values)[0] if is_box else values


def spark_values(rows: pa.Array | pa.ChunkedArray, bare: bool) -> pa.Array:
    """The structs that have no null member, or if `bare` and there is only one, that member."""
    rows = rows.combine_chunks() if isinstance(rows, pa.ChunkedArray) else rows
    members = struct_columns(rows)
    if bare and len(members) == 1:
        return members[0]
    return rows.filter(reduce(pc.and_, map(pc.is_valid, members)))
