"""The bodies of the UDFs. Pickled UDFs name `load`, so it stays here."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any, Literal

from .._functions import FUNCTIONS, Function
from .._functions.sql_calls import called_from_sql
from . import pandas_bridge, partitions
from .values import spark_values
from .wrapping import is_wrapped

# How a kernel's arguments arrive: as Arrow, as Arrow smuggled through pandas, or as pandas.
Route = Literal["arrow", "marked", "pandas"]

_PHASES: dict[str, Callable[..., Any]] = {
    "build_partials": partitions.build_partials,
    "merge_partials": partitions.merge_partials,
}


def load(name: str, options: dict[str, Any], route: Route) -> Callable[..., Any]:
    if name in _PHASES:
        return partial(_PHASES[name], **options)
    function = FUNCTIONS[name]
    run: Callable[..., Any] = (
        partial(called_from_sql, function)
        if options.get("from_sql")
        else partial(_called_from_python, function, **options)
    )
    run = run if route == "arrow" else pandas_bridge.adapt(run, route == "marked")
    if function.expands:
        return lambda batches: chain.from_iterable(map(run, batches))
    return run


def _called_from_python(
    function: Function, /, *columns: Any, rows: str | None = None, **options: Any
) -> Any:
    """With `rows`, the values come as structs: of a "list" of columns, or else of a "star"."""
    first, *others = (c.flatten()[0] if is_wrapped(c.type) else c for c in columns)
    return function.run(spark_values(first, rows == "star") if rows else first, *others, **options)
