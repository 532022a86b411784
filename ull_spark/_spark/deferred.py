"""A Connect column that picks its engine when a session plans it.

Until then it has touched no server and holds no session, so it can be built anywhere, pickled,
and used again in a later session, like the column of a built-in function.
"""

from collections.abc import Sequence
from typing import Any

from pyspark.sql.connect.column import Column
from pyspark.sql.connect.expressions import Expression

from .._checks import EngineName
from .attachment import session_of
from .engines import Call, column_in, in_cython, in_jar
from .sail import talks_to_sail


class _Deferred(Expression):
    def __init__(self, call: Call, engine: EngineName) -> None:
        super().__init__()
        self._call, self._engine = call, engine

    def to_plan(self, session: Any) -> Any:
        if self._engine == "cython":
            column = in_cython(self._call, talks_to_sail(session))
        else:
            column = column_in(session_of(session), self._call, self._engine)
        return vars(column)["_expr"].to_plan(session)

    @property
    def children(self) -> Sequence[Expression]:
        return [vars(column)["_expr"] for column in self._call.columns]

    def __repr__(self) -> str:
        build = in_cython if self._engine == "cython" else in_jar
        return repr(vars(build(self._call))["_expr"])


def deferred(call: Call, engine: EngineName) -> Any:
    return Column(_Deferred(call, engine))
