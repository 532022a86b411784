"""The Spark types that the cython engine refuses, as Parameter.java does for the jvm engine.

Arrow does not carry collations, so the check cannot wait for the worker. A column function does
not know its argument's type either, and so the rules match type names, which Spark can do itself.
"""

import re
from typing import Literal, NamedTuple

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import DataType

from ..arrow._grouped import Holds
from .columns import ColumnOrName, as_column


class Refusal(NamedTuple):
    pattern: str
    before: str
    after: str


def _collated(collation: str, reason: str) -> Refusal:
    pattern = rf"(^|[<:,])(string|(var)?char\(\d+\)) collate {collation}"
    return Refusal(pattern, "the cython engine cannot count values of type ", reason)


def _not_sketches(pattern: str, remedy: str) -> Refusal:
    return Refusal(pattern, "sketches must be binary, got ", f"; {remedy}")


# "rows" and "star" are structs, which count only if no member is NULL.
Expected = Holds | Literal["arrays", "rows", "star", "sketches or arrays", "arrays of sketches"]
_ICU = _collated(
    "(?!UTF8_)",
    ", because only the jar knows what an ICU collation calls equal, and no conversion keeps it",
)
# What may hold sketches already must not be sketched again.
_NO_SKETCH_ARRAYS = [
    _not_sketches(r"^(?!array<binary>$).*[<:,]binary[>,]", "take the sketches out of it"),
    _not_sketches(
        "^(array<)?(string|(var)?char)",
        "decode a sketch kept as text with unhex or unbase64, or sketch the values first",
    ),
    _not_sketches("^(?!(binary|void|array<(binary|void)>)$)", "sketch the values first"),
]
_REFUSALS: dict[Expected, list[Refusal]] = {
    "values": [
        _ICU,
        _collated(
            "(?!UTF8_BINARY($|[>,]))",
            " in a column function, which cannot see the collation; use count_by or sketch_by",
        ),
    ],
    "hashes": [
        Refusal(
            "^(?!(bigint|void)$)",
            "hashes must be bigint, got ",
            "; a hash must fill all 64 bits, which a cast does not do, so drop hashed and count "
            "the values themselves",
        )
    ],
    "sketches or arrays": _NO_SKETCH_ARRAYS,
    "arrays of sketches": [
        Refusal(
            "^binary$", "expected an array of sketches, got ", "; gather them with collect_list"
        ),
        *_NO_SKETCH_ARRAYS,
    ],
    "sketches": [
        _not_sketches("^array<(binary|void)>$", "merge an array of sketches with ull_union"),
        *_NO_SKETCH_ARRAYS,
    ],
}
_REFUSALS["rows"] = _REFUSALS["star"] = _REFUSALS["values"]
_REFUSALS["arrays"] = [
    Refusal("^(?!array<|void$)", "expected an array, got ", "; use ull_sketch_agg for a column"),
    *_REFUSALS["values"],
]


def check_type(data_type: DataType, holds: Holds) -> None:
    """For the aggregator, which knows its columns' types, and folds the collations that it can."""
    name = data_type.simpleString()
    for refusal in _NO_SKETCH_ARRAYS if holds == "sketches" else [_ICU]:
        if re.search(refusal.pattern, name):
            raise TypeError(refusal.before + name + refusal.after)


def guarded(column: Column, holds: Expected) -> Column:
    """The column, or an error if its type is refused. The optimiser folds the test away."""
    name = F.typeof(column)
    fault = F.lit(None)
    for refusal in reversed(_REFUSALS[holds]):
        error = F.raise_error(F.concat(F.lit(refusal.before), name, F.lit(refusal.after)))
        fault = F.when(name.rlike(refusal.pattern), error).otherwise(fault)
    # No CASE mixes types, since Spark 3.5.0 asks for its type before it has made them agree.
    return F.when(fault.isNull(), column)


def guarded_sketch(sketch: ColumnOrName) -> Column:
    return guarded(as_column(sketch), "sketches")
