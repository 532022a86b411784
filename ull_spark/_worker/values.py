"""Turns the values that Spark sends into those that the kernels hash."""

from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._core.variant import variant_json

# pyarrow has no array of year-month intervals, but lets them be a struct's field. So a value may
# travel in a struct whose only field has this name.
WRAPPER = "ull_spark_value"
_MONTHS = "month_interval"


def unwrapped(values: pa.Array | pa.ChunkedArray, whatever_its_name: bool = False) -> Any:
    values, kind = with_variants_as_json(values), values.type
    if not pa.types.is_struct(kind) or kind.num_fields != 1:
        return values
    if kind[0].name != WRAPPER and not whatever_its_name:
        return values
    [member] = _members(values)
    if str(kind[0].type) != _MONTHS:
        return member
    not_a_time = np.iinfo(np.int64).min
    return member.cast(pa.int64()).fill_null(not_a_time).to_numpy().view("m8[M]")


def whole_rows(rows: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Which of the structs have no null member."""
    return reduce(pc.and_, map(pc.is_valid, _members(rows)))


def _members(rows: pa.Array | pa.ChunkedArray) -> list[Any]:
    """A struct's fields, with year-month intervals as their numbers of months."""
    fields = [f.with_type(pa.int32()) if str(f.type) == _MONTHS else f for f in rows.type]
    if fields != list(rows.type):
        whole = rows.combine_chunks() if isinstance(rows, pa.ChunkedArray) else rows
        rows = whole.view(pa.struct(fields))
    return list(rows.flatten())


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
        members = [*map(with_variants_as_json, _members(values))]
        names = [field.name for field in kind]
        rebuilt = pa.StructArray.from_arrays(members, names, mask=values.is_null())
        types = [f if str(f.type) == _MONTHS else rebuilt.type[i] for i, f in enumerate(kind)]
        return rebuilt.view(pa.struct([field.with_nullable(True) for field in types]))
    # A null offset makes a null row. The last offset only ends a row.
    nulls = pa.concat_arrays([values.is_null(), pa.array([False])])
    offsets = pa.array(values.offsets.to_numpy(), mask=nulls.to_numpy(zero_copy_only=False))
    if pa.types.is_map(kind):
        keys, items = map(with_variants_as_json, values.values.flatten())
        return pa.MapArray.from_arrays(offsets, keys, items)
    return type(values).from_arrays(offsets, with_variants_as_json(values.values))
