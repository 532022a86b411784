"""Reading column arguments, and naming results."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from pyspark.sql import Column
from pyspark.sql import functions as F

from .attachment import DISPATCHER, is_remote

ColumnOrName = Column | str
Values = ColumnOrName | Sequence[ColumnOrName]

# As users write it, and as the versions of Spark print it.
_STAR = re.compile(r"(.*\.)?\*|(un)?resolved(dataframe)?(star|regex)\(.*\)", re.I | re.S)
# A call of the jar, as classic Spark prints it and as Connect does.
_DISPATCH = re.compile(rf"\b{DISPATCHER}(\('?|', )(\w+)'?, ")


def is_column(column: object) -> bool:
    # In Spark 3.5 a Connect column is no subclass of Column.
    return isinstance(column, Column) or type(column).__module__ == "pyspark.sql.connect.column"


def as_column(column: Any) -> Column:
    if isinstance(column, str):
        return F.col(column)
    if not is_column(column):
        raise TypeError(f"expected a Column or a column's name, got {column!r:.80}; try lit()")
    checked: Column = column
    return checked


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def is_star(column: object) -> bool:
    """Whether Spark will expand this into all of a table's or struct's columns."""
    if isinstance(column, (list, tuple)):
        return any(map(is_star, column))
    return bool(_STAR.fullmatch(label(column)))


def as_value(values: Values) -> Column:
    """A list counts as a struct of its columns, and is NULL where any of them is."""
    if not isinstance(values, (list, tuple)):
        return as_column(values)
    if not values:
        raise ValueError("the list of columns to count is empty; name at least one")
    members = [as_column(member) for member in values]
    return F.when(
        _all_present(members),
        F.struct(*(member.alias(f"col{i + 1}") for i, member in enumerate(members))),
    )


def as_row(values: Values) -> Column:
    """A struct of the columns, stars expanded."""
    return F.struct(*map(as_column, values if isinstance(values, (list, tuple)) else [values]))


def _all_present(members: Sequence[Column]) -> Column:
    """A balanced tree, since a chain of some hundred overflows Spark's stack."""
    half = len(members) // 2
    if not half:
        return members[0].isNotNull()
    return _all_present(members[:half]) & _all_present(members[half:])


def _by_sql_name(call: re.Match[str]) -> str:
    return f"ull.{call[2].removesuffix('_star')}{'(' if '(' in call[1] else call[1]}"


def label(argument: object) -> str:
    if isinstance(argument, (list, tuple)):
        return ", ".join(map(label, argument))
    if not is_column(argument):
        return str(argument)
    if is_remote(argument):
        # Connect's modules need grpcio, which classic Spark does without.
        from .connect_printing import mend_printing

        mend_printing()
    shown = _DISPATCH.sub(_by_sql_name, repr(argument)[len("Column<'") : -len("'>")])
    return str(vars(argument).get("_ull_name") or shown)


def named(result: Column, function: str, *arguments: object) -> Column:
    """Name a result as Spark's own are named: `ull_count(user_id)`. None is left out."""
    name = f"{function}({label([argument for argument in arguments if argument is not None])})"
    aliased = result.alias(name)
    vars(aliased).update(_ull_name=name, over=partial(_over, result, name))
    return aliased


def _over(result: Column, name: str, window: Any) -> Column:
    """Spark refuses a window over an alias, so there the alias goes outside the window."""
    return result.over(window).alias(name)
