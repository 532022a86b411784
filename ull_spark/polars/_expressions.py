"""Builds a function's expression from its row in the table of functions.

Polars takes no aggregate from Python, and would call a plain function once for each group. So an
aggregate has Polars gather each group into a list, and is then a function of that column's rows.
Every callback is marked elementwise, which lets Polars hand it all the groups at once.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import polars as pl

from .._checks import not_hashes
from .._functions import FUNCTIONS, Array, ResultType, Struct
from .._functions.parameters import HASHED, refuse_column_as_p
from . import _batches

ColumnOrName: TypeAlias = pl.Expr | str
Values: TypeAlias = ColumnOrName | Sequence[ColumnOrName]

_DTYPES: dict[str, pl.DataType] = {
    "bigint": pl.Int64(),
    "binary": pl.Binary(),
    "boolean": pl.Boolean(),
    "double": pl.Float64(),
    "int": pl.Int32(),
}


def _dtype(declared: ResultType) -> pl.DataType:
    if isinstance(declared, Array):
        return pl.List(_dtype(declared.element))
    if isinstance(declared, Struct):
        return pl.Struct({name: _dtype(kind) for name, kind in declared.fields.items()})
    return _DTYPES[declared]


def _as_expression(column: object) -> pl.Expr:
    if isinstance(column, str):
        return pl.col(column)
    if not isinstance(column, pl.Expr):
        raise TypeError(
            f"expected a Polars expression or a column's name, got {column!r:.80}; try polars.lit()"
        )
    return column


def _as_struct(columns: Sequence[object]) -> pl.Expr:
    """Polars then repeats literals and aggregates for each row. Fields need different names."""
    first, *rest = map(_as_expression, columns)
    renamed = (other.name.suffix(f" (argument {at})") for at, other in enumerate(rest, 2))
    return pl.struct(first, *renamed)


def of_values(name: str, values: Values, hashed: bool, **options: Any) -> pl.Expr:
    """An aggregate of values. Hashed before gathering, filtered ones would take a call a group."""
    if isinstance(options["p"], (str, pl.Expr)):
        refuse_column_as_p(name, options["p"], "[a, b]")
    options, hashed = FUNCTIONS[name].checked(options), HASHED.check(hashed)
    reading: _batches.Reading
    if isinstance(values, (list, tuple)):
        if not values:
            raise ValueError("the list of columns to count is empty; name at least one")
        if hashed:
            raise not_hashes(f"a list of {len(values)} columns")
        column, reading = _as_struct(values), "combinations"
    elif isinstance(values, str) and values == "*":
        column, reading = pl.struct(values), "star"
    else:
        column, reading = _as_expression(values), "values"
    return _mapped(name, [column], options | {"reading": reading, "hashed": hashed})


def of_named(name: str, columns: Mapping[str, object], **options: Any) -> pl.Expr:
    """A function whose columns have names."""
    options = FUNCTIONS[name].checked(options) | {"names": tuple(columns)}
    return _mapped(name, [*columns.values()], options)


def expression(name: str, /, *columns: object, **options: Any) -> pl.Expr:
    return _mapped(name, columns, FUNCTIONS[name].checked(options))


def _mapped(name: str, columns: Sequence[object], options: dict[str, Any]) -> pl.Expr:
    function = FUNCTIONS[name]
    dtype = _dtype(function.result)
    if function.kind == "aggregate":
        source = _as_expression(*columns).implode(maintain_order=False)
        run = partial(_batches.aggregate, name, options)
    elif len(columns) == 1 and not function.repeats:
        source = _as_expression(*columns)
        run = partial(_batches.of_column, name, options, dtype)
    else:
        source = _as_struct(columns)
        run = partial(_batches.of_fields, name, options, dtype, len(columns))
    return source.map_batches(run, dtype, is_elementwise=True)
