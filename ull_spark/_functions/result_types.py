"""The types of the functions' results, and the rounding of estimates to them."""

from typing import NamedTuple, TypeAlias

import pyarrow as pa

from .._grouped import rounded


class Struct(NamedTuple):
    fields: dict[str, str]


class Array(NamedTuple):
    element: Struct


# A string is a type's name, in Spark's SQL and in DuckDB's.
ResultType: TypeAlias = str | Struct | Array

BOUNDS = Struct({"lower": "bigint", "estimate": "bigint", "upper": "bigint"})
OVERLAP = Struct(
    {
        "intersection": "bigint",
        "only_left": "bigint",
        "only_right": "bigint",
        "union": "bigint",
        "jaccard": "double",
    }
)


def as_declared(found: pa.Array, declared: ResultType) -> pa.Array:
    """A kernel's estimates are unrounded. Rounds those that are declared as bigints."""
    if isinstance(declared, Array):
        return pa.ListArray.from_arrays(found.offsets, as_declared(found.values, declared.element))
    if isinstance(declared, Struct):
        fields = map(as_declared, found.flatten(), declared.fields.values())
        return pa.StructArray.from_arrays(list(fields), list(declared.fields))
    return pa.array(rounded(found.to_numpy())) if declared == "bigint" else found
