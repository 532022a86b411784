"""Makes a call of a column function into a column, in either engine."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as F

from .._checks import EngineName
from .._functions import FUNCTIONS
from .._worker.values import BOX
from .attachment import DISPATCHER, JarUnavailable, attach
from .sail import is_sail
from .tags import tag_of
from .types import Expected, guarded
from .udfs import call_kernel

WITHOUT_JAR = (
    "It gives the same results, but Spark shuffles every row to a Python aggregate, and lets it "
    "neither stream, pivot, nor share an agg() with sum() and the like. Use count_by, sketch_by or "
    "union_by, which shuffle only sketches, and take sum() as also={'total': sum(...)}; "
    "and in a stream, call them inside foreachBatch. In SQL, only the functions that take "
    "sketches work."
)
# How the jar's function is named, and what the kernel is told, for each kind of input.
_SUFFIXES = {"hashes": "_hashed", "rows": "_rows", "star": "_star"}
_KERNEL_OPTIONS: dict[str, dict[str, Any]] = {
    "hashes": {"hashed": True},
    "rows": {"rows": "list"},
    "star": {"rows": "star"},
    "values": {"rows": "star"},
}
_warned_of: set[str] = set()


class Call(NamedTuple):
    """`dispatch.column` checks its options."""

    function: str
    columns: tuple[Column, ...]
    options: dict[str, Any]
    holds: Expected = "sketches"
    # If there are any, the columns go into one struct, under these names.
    names: tuple[str, ...] = ()


def warn_once(obstacle: JarUnavailable, stacklevel: int) -> None:
    if str(obstacle) not in _warned_of:
        _warned_of.add(str(obstacle))
        message = f"{obstacle}. Using engine='cython'. {WITHOUT_JAR}"
        warnings.warn(message, RuntimeWarning, stacklevel=stacklevel + 1)


def column_in(session: SparkSession, call: Call, engine: EngineName) -> Column:
    try:
        attach(session, retry=engine == "jvm")
    except JarUnavailable as obstacle:
        if engine == "jvm":
            raise
        warn_once(obstacle, stacklevel=5)
        return in_cython(call, is_sail(session))
    return in_jar(call)


def _gathered(call: Call, columns: Sequence[Column]) -> Sequence[Column]:
    if not call.names:
        return columns
    return [F.struct(*(c.alias(name) for c, name in zip(columns, call.names, strict=True)))]


def in_cython(call: Call, on_sail: bool = False) -> Column:
    columns = [guarded(given, call.holds, on_sail) for given in call.columns]
    for at, parameter in enumerate(FUNCTIONS[call.function].required):
        if parameter.role == "numbers":
            columns[at] = call.columns[at]
    if call.holds == "values":
        columns = [F.struct(columns[0].alias(BOX))]
    options = call.options | _KERNEL_OPTIONS.get(call.holds, {})
    return call_kernel(call.function, _gathered(call, columns), options, tag_of(call.columns))


def in_jar(call: Call) -> Column:
    function = FUNCTIONS[call.function]
    # Spark keeps one state for equal calls. Leaving out last defaults keeps these equal to SQL's,
    # and so keeps the number of states in a stream's checkpoint.
    optional = list(function.optional)
    while optional and call.options[optional[-1].name] == optional[-1].default:
        optional.pop()
    arguments = list(_gathered(call, call.columns))
    for at, parameter in enumerate([*function.required, *optional]):
        if parameter.role == "option":
            arguments.insert(at, F.lit(call.options[parameter.name]))
    name = F.lit(call.function + _SUFFIXES.get(call.holds, ""))
    return F.call_function(DISPATCHER, name, *arguments)
