"""Runs a call as a UDF over the Cython core."""

from pyspark.sql import Column

from .calls import Call
from .types import guarded
from .udfs import call_kernel

_OPTIONS = {"hashes": {"hashed": True}, "rows": {"whole_rows": True}}


def column(call: Call) -> Column:
    columns = (guarded(given, call.holds) for given in call.columns)
    return call_kernel(call.function, *columns, **call.options, **_OPTIONS.get(call.holds, {}))
