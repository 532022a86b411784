"""Runs a call of a column function in the engine that the caller and the session allow."""

import warnings
from typing import Any, Literal, NamedTuple, cast

from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as F

from .._checks import check_choice
from .._functions import FUNCTIONS
from .._worker.values import BOX
from .attachment import DISPATCHER, JarUnavailable, attach, is_defining_a_pipeline, is_remote
from .types import Expected, guarded
from .udfs import call_kernel

EngineName = Literal["auto", "jvm", "cython"]
CythonOnly = Literal["auto", "cython"]

WITHOUT_JAR = (
    "It gives the same results, but Spark shuffles every row to a Python aggregate, and lets it "
    "neither stream, pivot, nor share an agg() with sum() and the like. Use count_by, sketch_by or "
    "union_by, which shuffle only sketches; put sum() in a groupBy of its own and join the two; "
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
    """Its arguments are already checked."""

    function: str
    columns: tuple[Column, ...]
    # By their Python names, in the order of SQL's arguments.
    options: dict[str, Any]
    holds: Expected = "sketches"


def check_cython_only(engine: CythonOnly) -> None:
    """For the functions that the jar does not have."""
    check_choice("engine", engine, ("auto", "cython"))


def warn_once(obstacle: JarUnavailable, stacklevel: int) -> None:
    if str(obstacle) not in _warned_of:
        _warned_of.add(str(obstacle))
        message = f"{obstacle}. Using engine='cython'. {WITHOUT_JAR}"
        warnings.warn(message, RuntimeWarning, stacklevel=stacklevel + 1)


def column(call: Call, engine: EngineName) -> Column:
    check_choice("engine", engine, ("auto", "jvm", "cython"))
    if engine == "cython":
        return _in_cython(call)
    if not is_remote(call.columns[0]):
        # Any session of the context will do, and finding the active one takes many calls to Java.
        return column_in(SparkSession._instantiatedSession or SparkSession.active(), call, engine)

    from .deferred import deferred

    session = SparkSession.getActiveSession()
    if engine == "jvm" and session is not None and not is_defining_a_pipeline():
        attach(session)  # whoever insists on the jar learns of its lack at once
    return cast(Column, deferred(call, engine))


def column_in(session: SparkSession, call: Call, engine: EngineName) -> Column:
    try:
        attach(session, retry=engine == "jvm")
    except JarUnavailable as obstacle:
        if engine == "jvm":
            raise
        warn_once(obstacle, stacklevel=4)
        return _in_cython(call)
    return in_jar(call)


def _in_cython(call: Call) -> Column:
    columns = [guarded(given, call.holds) for given in call.columns]
    if call.holds == "values":
        columns = [F.struct(columns[0].alias(BOX))]
    options = call.options | _KERNEL_OPTIONS.get(call.holds, {})
    return call_kernel(call.function, *columns, **options)


def in_jar(call: Call) -> Column:
    # Spark keeps one state for equal calls. Leaving out last defaults keeps these equal to SQL's,
    # and so keeps the number of states in a stream's checkpoint.
    defaults = {option.name: option.default for option in FUNCTIONS[call.function].optional}
    options = list(call.options.items())
    while options and options[-1] in defaults.items():
        options.pop()
    name = F.lit(call.function + _SUFFIXES.get(call.holds, ""))
    return F.call_function(DISPATCHER, name, *call.columns, *(F.lit(v) for _, v in options))
