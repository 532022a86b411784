"""Chooses the engine behind a column function."""

import sys
import warnings
from typing import Literal, cast

from pyspark.sql import Column, SparkSession

from .._checks import check_choice
from . import cython_engine, jvm_engine
from .attachment import JarUnavailable, attach, is_remote
from .calls import Call

EngineName = Literal["auto", "jvm", "cython"]
CythonOnly = Literal["auto", "cython"]

WITHOUT_JAR = (
    "It gives the same results, but Spark shuffles every row to a Python aggregate, and lets it "
    "neither stream, pivot, nor share an agg() with sum() and the like. Use count_by, sketch_by or "
    "union_by, which shuffle only sketches; put sum() in a groupBy of its own and join the two; "
    "and in a stream, call them inside foreachBatch. In SQL, only the functions that take "
    "sketches work."
)
_warned_of: set[str] = set()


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
        return cython_engine.column(call)
    if not is_remote(call.columns[0]):
        # Any session of the context will do, and finding the active one takes many calls to Java.
        return column_in(SparkSession._instantiatedSession or SparkSession.active(), call, engine)

    from .deferred import deferred

    session = SparkSession.getActiveSession()
    if engine == "jvm" and session is not None and not _is_defining_a_pipeline():
        attach(session)  # whoever insists on the jar learns of its lack at once
    return cast(Column, deferred(column_in, call, engine))


def column_in(session: SparkSession, call: Call, engine: EngineName) -> Column:
    try:
        jar = attach(session, retry=engine == "jvm")
    except JarUnavailable as obstacle:
        if engine == "jvm":
            raise
        warn_once(obstacle, stacklevel=4)
        return cython_engine.column(call)
    return jvm_engine.column(call, jar)


def _is_defining_a_pipeline() -> bool:
    module = sys.modules.get("pyspark.pipelines.graph_element_registry")
    registry = getattr(module, "_graph_element_registry_context_var", None)
    return registry is not None and registry.get() is not None
