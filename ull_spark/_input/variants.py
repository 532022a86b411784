"""Finds the variants in an Arrow array, and turns them into the text that is hashed.

To Arrow a variant is a struct of `metadata` and `value`. A Parquet writer may also *shred* it: it
moves a value, or some of an object's fields, into an ordinary column, `typed_value`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import types

from .._core import variant
from .nested import holds, with_members
from .types import is_binary, is_list, is_string

_EXTENSIONS = ("arrow.parquet.variant", "parquet.variant")
_SHAPES = (["metadata", "value"], ["metadata", "typed_value"], ["metadata", "typed_value", "value"])

# None is a null, or a field that its object lacks.
Texts = list[str | None]


def _is_marked(kind: pa.DataType) -> bool:
    """Spark marks one of the struct's fields."""
    if types.is_struct(kind):
        return any(
            field.name == "metadata" and (field.metadata or {}).get(b"variant") == b"true"
            for field in kind
        )
    return getattr(kind, "extension_name", None) in _EXTENSIONS


def _has_the_shape(kind: pa.DataType) -> bool:
    """A column from Parquet or DuckDB has no mark of its own."""
    return (
        types.is_struct(kind)
        and sorted(field.name for field in kind) in _SHAPES
        and all(is_binary(field.type) for field in kind if field.name != "typed_value")
        and not kind.field("metadata").nullable
    )


def _may_be_variant(kind: pa.DataType) -> bool:
    return _is_marked(kind) or _has_the_shape(kind)


def with_variants_as_json(values: pa.Array) -> pa.Array:
    if not holds(values.type, _may_be_variant):
        return values
    if _may_be_variant(values.type):
        parts = _parts(getattr(values, "storage", values))
        metadata = parts["metadata"].to_pylist()
        # Any other struct of that shape gives itself away by its bytes.
        if _is_marked(values.type) or all(map(variant.is_metadata, {*metadata} - {None})):
            texts = zip(_texts(parts, metadata), metadata, strict=True)
            return pa.array([keys and (text or "null") for text, keys in texts], pa.large_string())
    return with_members(values, lambda _, member: with_variants_as_json(member))


def _parts(structs: pa.StructArray) -> dict[str, pa.Array]:
    return dict(zip((field.name for field in structs.type), structs.flatten(), strict=True))


def _texts(parts: dict[str, pa.Array], metadata: Sequence[bytes]) -> Texts:
    """Each row has a `value` or a `typed_value`. Only an object can have both."""
    missing = pa.nulls(len(metadata))
    encoded, typed = parts.get("value", missing).to_pylist(), parts.get("typed_value", missing)
    if types.is_struct(typed.type):
        shredded = _objects(typed, encoded, metadata)
    else:
        shredded = _arrays(typed, metadata) if is_list(typed.type) else _scalars(typed)
    return [
        text or (None if value is None else variant.variant_json(value, keys))
        for text, value, keys in zip(shredded, encoded, metadata, strict=True)
    ]


def _objects(typed: pa.StructArray, encoded: Sequence[bytes], metadata: Sequence[bytes]) -> Texts:
    fields = {name: _texts(_parts(field), metadata) for name, field in _parts(typed).items()}

    def of_row(row: int) -> str:
        shredded = [(name, text) for name, texts in fields.items() if (text := texts[row])]
        others = variant.object_members(encoded[row], metadata[row]) if encoded[row] else []
        return variant.object_json(shredded + others)

    valid = typed.is_valid().to_pylist()
    return [of_row(row) if is_object else None for row, is_object in enumerate(valid)]


def _arrays(typed: pa.Array, metadata: Sequence[bytes]) -> Texts:
    lengths = pc.list_value_length(typed).to_pylist()
    rows = np.arange(len(typed)).repeat([length or 0 for length in lengths]).tolist()
    texts = iter(_texts(_parts(pc.list_flatten(typed)), [metadata[row] for row in rows]))
    return [
        None if length is None else f"[{','.join(next(texts) or 'null' for _ in range(length))}]"
        for length in lengths
    ]


def _scalars(typed: pa.Array) -> Texts:
    typed = getattr(typed, "storage", typed)
    spell = _spelling(typed.type)
    if types.is_temporal(typed.type):
        # As ticks, since Python's dates end with the year 9999.
        typed = typed.view(pa.int32() if typed.type.bit_width == 32 else pa.int64())
    return [None if value is None else spell(value) for value in typed.to_pylist()]


def _spelling(kind: pa.DataType) -> Callable[[Any], str]:
    if types.is_integer(kind) or types.is_boolean(kind) or types.is_null(kind):
        return lambda value: str(value).lower()
    if types.is_floating(kind):
        return lambda value: variant.float_json(np.dtype(f"f{kind.bit_width // 8}").type(value))
    if types.is_decimal(kind):
        return variant.decimal_json
    if is_string(kind):
        return variant.string_json
    if is_binary(kind):
        return variant.uuid_json if kind == pa.binary(16) else variant.binary_json
    if types.is_date32(kind):
        return partial(variant.moment_json, unit="D", zoned=False)
    if types.is_timestamp(kind):
        return partial(variant.moment_json, unit=kind.unit, zoned=kind.tz is not None)
    if kind == pa.time64("us"):
        return variant.time_json
    raise TypeError(
        f"cannot count a variant that is shredded as {kind}; count its to_json in Spark"
    )
