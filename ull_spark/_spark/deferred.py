"""A Connect column that picks its engine when a session plans it.

Until then it has touched no server and holds no session, so it can be built anywhere, pickled,
and used again in a later session, like the column of a built-in function.
"""

from collections.abc import Callable, Sequence
from typing import Any

from pyspark.sql.connect.column import Column
from pyspark.sql.connect.expressions import Expression

from .attachment import session_of
from .calls import Call


class _Deferred(Expression):
    def __init__(self, build: Callable[..., Any], call: Call, engine: str) -> None:
        super().__init__()
        self._build, self._call, self._engine = build, call, engine

    def to_plan(self, session: Any) -> Any:
        return self._build(session_of(session), self._call, self._engine)._expr.to_plan(session)

    @property
    def children(self) -> Sequence[Expression]:
        return [vars(column)["_expr"] for column in self._call.columns]

    def __repr__(self) -> str:
        return f"ull_{self._call.function}({', '.join(map(repr, self.children))})"


def deferred(build: Callable[..., Any], call: Call, engine: str) -> Any:
    """`build` makes the real column from a session, the call and the engine's name."""
    return Column(_Deferred(build, call, engine))
