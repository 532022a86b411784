"""Lets pyiceberg, which knows no variant, read the other columns of a table that has one."""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

FIELD_ID = b"PARQUET:field_id"
# Above the ids of any table's own columns, and below those that Iceberg reserves.
FIRST_SPARE_ID = 2_000_000_000


def hide_variants(metadata: dict) -> set[int]:
    """Call every variant in the metadata binary. Return the ids of the columns that hold one."""
    hidden = set()
    for schema in metadata.get("schemas", []):
        for column in schema["fields"]:
            plain = _without_variants(column["type"])
            if plain != column["type"]:
                column["type"] = plain
                hidden.add(column["id"])
    return hidden


def _without_variants(kind: str | dict) -> str | dict:
    if isinstance(kind, str):
        return "binary" if kind == "variant" else kind
    if kind["type"] == "struct":
        fields = [field | {"type": _without_variants(field["type"])} for field in kind["fields"]]
        return kind | {"fields": fields}
    parts = kind.keys() & {"element", "key", "value"}
    return kind | {part: _without_variants(kind[part]) for part in parts}


def mapping_properties(file: Path) -> dict[str, str]:
    """A variant's parts have no ids, so pyiceberg reads none of the file's. These tell it them."""
    schema = pq.read_schema(file)
    if not any(FIELD_ID in (field.metadata or {}) for field in schema):
        return {}
    spare_ids = itertools.count(FIRST_SPARE_ID)
    mapping = [_mapped(field, field.name, spare_ids) for field in schema]
    return {"schema.name-mapping.default": json.dumps(mapping)}


def _mapped(field: pa.Field, name: str, spare_ids: Iterator[int]) -> dict:
    kind = field.type
    if pa.types.is_map(kind):
        parts = {"key": kind.key_field, "value": kind.item_field}
    elif pa.types.is_struct(kind):
        parts = {part.name: part for part in kind}
    else:
        parts = {"element": kind.value_field} if kind.num_fields else {}
    return {
        "field-id": int((field.metadata or {}).get(FIELD_ID) or next(spare_ids)),
        "names": [name],
        "fields": [_mapped(part, part_name, spare_ids) for part_name, part in parts.items()],
    }
