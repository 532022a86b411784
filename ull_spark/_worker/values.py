"""Turns the values that Spark sends into those that the kernels hash."""

from functools import reduce

import pyarrow as pa
import pyarrow.compute as pc

from .._core.variant import variant_json
from ..arrow._intervals import struct_columns

# Spark's worker fails on a column of year-month intervals, but not on a struct of one such field.
BOX = "ull_spark_value"


def unboxed(values: pa.Array) -> pa.Array:
    values = with_variants_as_json(values)
    is_box = pa.types.is_struct(values.type) and [field.name for field in values.type] == [BOX]
    return struct_columns(values)[0] if is_box else values


def spark_values(rows: pa.Array | pa.ChunkedArray, bare: bool) -> pa.Array:
    """The structs that have no null member, or if `bare` and there is only one, that member."""
    rows = with_variants_as_json(
        rows.combine_chunks() if isinstance(rows, pa.ChunkedArray) else rows
    )
    members = struct_columns(rows)
    if bare and len(members) == 1:
        return members[0]
    return rows.filter(reduce(pc.and_, map(pc.is_valid, members)))


def _is_variant(kind: pa.DataType) -> bool:
    """To Arrow it is a struct, with a mark on one field."""
    return pa.types.is_struct(kind) and any(
        field.name == "metadata" and (field.metadata or {}).get(b"variant") == b"true"
        for field in kind
    )


def _has_variants(kind: pa.DataType) -> bool:
    members = (kind.field(i).type for i in range(kind.num_fields))
    return _is_variant(kind) or any(map(_has_variants, members))


def with_variants_as_json(values: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    kind = values.type
    if not _has_variants(kind):
        return values
    if isinstance(values, pa.ChunkedArray):
        return with_variants_as_json(values.combine_chunks())
    if _is_variant(kind):
        texts = [v and variant_json(v["value"], v["metadata"]) for v in values.to_pylist()]
        return pa.array(texts, pa.large_string())
    if pa.types.is_struct(kind):
        members = [*map(with_variants_as_json, struct_columns(values))]
        return pa.StructArray.from_arrays(members, [f.name for f in kind], mask=values.is_null())
    # A null offset makes a null row. The last offset only ends a row.
    nulls = pa.concat_arrays([values.is_null(), pa.array([False])])
    offsets = pa.array(values.offsets.to_numpy(), mask=nulls.to_numpy(zero_copy_only=False))
    if pa.types.is_map(kind):
        keys, items = map(with_variants_as_json, struct_columns(values.values))
        return pa.MapArray.from_arrays(offsets, keys, items)
    return type(values).from_arrays(offsets, with_variants_as_json(values.values))
