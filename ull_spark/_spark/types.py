"""Has the cython engine refuse the types that the jvm engine does, and collations.

Arrow does not carry collations, so the check cannot wait for the worker. A column function does
not know its argument's type either, and so the rules match type names, which Spark can do itself.
"""

import re
from typing import Literal, NamedTuple

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import DataType

from .._grouped import Holds
from .._rules import rules
from . import sail


class Refusal(NamedTuple):
    pattern: str
    before: str
    after: str


def _collated(collation: str, reason: str) -> Refusal:
    pattern = rf"(^|[<:,])(string|(var)?char\(\d+\)) collate {collation}"
    return Refusal(pattern, "the cython engine cannot count values of type ", reason)


def _of_both_engines(parameter: str) -> list[Refusal]:
    rows = rules("refused_types")
    return [Refusal(*rest) for parameters, *rest in rows if parameter in parameters.split()]


# "rows" and "star" are structs, which count only if no member is NULL.
Expected = Holds | Literal["arrays", "rows", "star", "sketches or arrays", "arrays of sketches"]
_ICU = _collated(
    "(?!UTF8_)",
    ", because only the jar knows what an ICU collation calls equal, and no conversion keeps it",
)
_VALUES = [
    _ICU,
    _collated(
        "(?!UTF8_BINARY($|[>,]))",
        " in a column function, which cannot see the collation; use count_by or sketch_by",
    ),
]
_REFUSALS: dict[Expected, list[Refusal]] = {
    "values": _VALUES,
    "rows": _VALUES,
    "star": _VALUES,
    "arrays": _of_both_engines("ARRAY") + _VALUES,
    "hashes": _of_both_engines("HASH"),
    "sketches": _of_both_engines("SKETCH"),
    "sketches or arrays": _of_both_engines("SKETCHES"),
    "arrays of sketches": _of_both_engines("SKETCH_ARRAY"),
}


def check_type(data_type: DataType, holds: Holds) -> None:
    """For the aggregator, which knows its columns' types, and folds the collations that it can."""
    name = data_type.simpleString()
    for refusal in _REFUSALS["sketches or arrays"] if holds == "sketches" else [_ICU]:
        if re.search(refusal.pattern, name):
            raise TypeError(refusal.before + name + refusal.after)


def guarded(column: Column, holds: Expected, on_sail: bool = False) -> Column:
    """The column, or an error if its type is refused. The optimiser folds the test away."""
    name = F.typeof(column)
    fault = F.lit(None)
    for refusal in reversed(_REFUSALS[holds]):
        if on_sail and refusal in _VALUES:
            continue  # it has no collations
        found = sail.matches(name, refusal.pattern) if on_sail else name.rlike(refusal.pattern)
        error = F.raise_error(F.concat(F.lit(refusal.before), name, F.lit(refusal.after)))
        fault = F.when(found, error).otherwise(fault)
    # No CASE mixes types, since Spark 3.5.0 asks for its type before it has made them agree.
    checked = F.when(fault.isNull(), column)
    return sail.with_fixed_nullability(checked, column) if on_sail else checked
