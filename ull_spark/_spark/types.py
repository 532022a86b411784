"""The Spark types that the cython engine refuses, as ValueHasher.java does for the jvm engine.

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


def _anywhere(type_name: str, remedy: str) -> Refusal:
    return Refusal(f"(^|[<:]){type_name}", "cannot count values of type ", f"; {remedy}")


_END = "($|[>,])"
Expected = Holds | Literal["arrays", "rows"]
_REFUSALS: dict[Expected, list[Refusal]] = {
    "values": [
        _anywhere("map<", "for a map, count array_sort(map_entries(x))"),
        _anywhere(
            rf"(string|(var)?char\(\d+\)) collate (?!UTF8_BINARY{_END})",
            "count collate(x, 'UTF8_BINARY'), after lower(x) if case should not matter",
        ),
        _anywhere(
            rf"(variant|interval[a-z ]*|(time\w*|geometry|geography)\(\w+\)){_END}",
            "cast it to a string or a number",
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
    "sketches": [
        Refusal(
            "^(string|(var)?char)",
            "sketches must be binary, got ",
            "; decode a sketch kept as text with unhex or unbase64, or sketch the values first",
        ),
        Refusal(
            "^(?!(binary|void)$)", "sketches must be binary, got ", "; sketch the values first"
        ),
    ],
}
_REFUSALS["rows"] = _REFUSALS["values"]
_REFUSALS["arrays"] = [
    Refusal("^(?!array<|void$)", "expected an array, got ", "; use ull_sketch_agg for a column"),
    *_REFUSALS["values"],
]


def check_type(data_type: DataType, holds: Holds) -> None:
    name = data_type.simpleString()
    for refusal in _REFUSALS[holds]:
        if re.search(refusal.pattern, name):
            raise TypeError(refusal.before + name + refusal.after)


def guarded(column: Column, holds: Expected) -> Column:
    """The column, or an error if its type is refused. The optimiser folds the test away."""
    name = F.typeof(column)
    for refusal in reversed(_REFUSALS[holds]):
        error = F.raise_error(F.concat(F.lit(refusal.before), name, F.lit(refusal.after)))
        column = F.when(name.rlike(refusal.pattern), error).otherwise(column)
    return column


def guarded_sketch(sketch: ColumnOrName) -> Column:
    return guarded(as_column(sketch), "sketches")
