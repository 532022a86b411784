"""Picks a call's engine: at once on classic Spark, and on Connect when a session plans it."""

from typing import cast

from pyspark.sql import Column, SparkSession

from .._checks import check_choice
from .attachment import attach, is_defining_a_pipeline, is_remote
from .engines import Call, EngineName, column_in, in_cython


def column(call: Call, engine: EngineName) -> Column:
    check_choice("engine", engine, ("auto", "jvm", "cython"))
    if not is_remote(call.columns[0]):
        if engine == "cython":
            return in_cython(call)
        # Any session of the context will do, and finding the active one takes many calls to Java.
        return column_in(SparkSession._instantiatedSession or SparkSession.active(), call, engine)

    # Connect's modules need grpcio, which classic Spark does without.
    from .deferred import deferred

    session = SparkSession.getActiveSession()
    if engine == "jvm" and session is not None and not is_defining_a_pipeline():
        attach(session)  # with engine="jvm", a missing jar fails here
    return cast(Column, deferred(call, engine))
