"""Hands a connection's temporary macros on to its cursors, which DuckDB does not do.

The only other place for a macro is the user's database. DuckDB 1.5 lets no subclass stand for a
connection, so the methods that make a cursor are wrapped. Other connections pass straight through.
"""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any
from weakref import WeakKeyDictionary

from ._registration import add_macros

_lock = threading.Lock()
_wrapped: set[type] = set()
# The names of our macros on each connection that hands them on.
_macros: WeakKeyDictionary[Any, set[str]] = WeakKeyDictionary()


def _with_macros(make_cursor: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(make_cursor)
    def cursor(connection: Any, *arguments: Any, **named: Any) -> Any:
        made = make_cursor(connection, *arguments, **named)
        if connection in _macros:
            add_macros(made, _macros[connection])
            _macros[made] = _macros[connection]
        return made

    return cursor


def hand_on_macros(connection: Any, names: set[str]) -> None:
    kind = type(connection)
    with _lock:
        if kind not in _wrapped:
            for method in ("cursor", "duplicate"):
                setattr(kind, method, _with_macros(getattr(kind, method)))
            _wrapped.add(kind)
    _macros[connection] = names
