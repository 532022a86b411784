"""Checks a call, names its result, and picks its engine.

The engine is picked at once on classic Spark, and on Connect when a session plans the call.
"""

from typing import cast

from pyspark.sql import Column, SparkSession

from .._checks import EngineName, check_engine
from .._functions import FUNCTIONS
from .._functions.parameters import CONFIDENCE, P
from .attachment import attach, is_defining_a_pipeline, is_remote
from .columns import named
from .engines import Call, column_in, in_cython


def column(call: Call, engine: EngineName, *shown: object) -> Column:
    """The result's name has the `shown` arguments, then a p or confidence that is no default."""
    function = FUNCTIONS[call.function]
    call = call._replace(options=function.checked(call.options))
    check_engine(engine)
    unusual = (
        call.options[option.name]
        for option in function.optional
        if option in (P, CONFIDENCE) and call.options[option.name] != option.default
    )
    return named(_in_engine(call, engine), f"ull_{call.function}", *shown, *unusual)


def _in_engine(call: Call, engine: EngineName) -> Column:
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
