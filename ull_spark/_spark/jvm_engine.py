"""Runs a call in the jar."""

from pyspark.sql import Column
from pyspark.sql import functions as F

from .._core.limits import DEFAULT_P, MAX_COLUMN_P
from .attachment import DISPATCHER, Jar
from .calls import Call

_SUFFIXES = {"hashes": "_hashed", "rows": "_rows"}


def column(call: Call, jar: Jar) -> Column:
    # Spark keeps one state for equal calls. Leaving out last defaults keeps these equal to SQL's,
    # and so keeps the number of states in a stream's checkpoint.
    default_p = {"union_agg": MAX_COLUMN_P, "downsize": None}.get(call.function, DEFAULT_P)
    defaults = {"p": default_p, "estimator": "ml", "compact": False}
    options = list(call.options.items())
    while options and options[-1][1] == defaults[options[-1][0]]:
        options.pop()
    name = call.function + _SUFFIXES.get(call.holds, "")
    arguments = [*call.columns, *(F.lit(value) for _, value in options)]
    if jar.catalog:
        return F.call_function(f"{jar.catalog}.{name}", *arguments)
    return F.call_function(DISPATCHER, F.lit(name), *arguments)
