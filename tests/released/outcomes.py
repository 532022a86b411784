"""What a case came to, as JSON that another process can compare.

An outcome is `{"refused": message}`, or has `values` and perhaps `names` and `types`.
"""

import hashlib
from collections.abc import Mapping

import pyarrow as pa


def refusal(error):
    return {"refused": f"{type(error).__name__}: {error}"[:200]}


def attempt(case, *arguments):
    try:
        return case(*arguments)
    except Exception as error:
        return refusal(error)


def plain(value):
    if isinstance(value, (bytes, bytearray)):
        if len(value) <= 16:
            return value.hex()
        return f"{len(value)} bytes, {hashlib.sha256(value).hexdigest()[:16]}"
    if isinstance(value, Mapping):
        return [[plain(key), plain(member)] for key, member in value.items()]
    if isinstance(value, (list, tuple)):
        return [plain(member) for member in value]
    # As text, NaN equals itself, and 1.0 and True differ from 1.
    return value if value is None or type(value) in (int, str) else repr(value)


def of_python(result):
    if isinstance(result, pa.Table):
        return {
            "names": result.column_names,
            "types": [str(kind) for kind in result.schema.types],
            "values": [_listed(column) for column in result.columns],
        }
    if isinstance(result, (pa.Array, pa.ChunkedArray)):
        return {"types": [str(result.type)], "values": _listed(result)}
    return {"values": plain(result)}


def _listed(column):
    return plain(column.to_pylist())


def of_spark(fields, rows):
    return {
        "names": [field.name for field in fields],
        "types": [field.dataType.simpleString() for field in fields],
        "values": sorted(map(plain, rows), key=repr),
    }
