"""Refuses a column that pandas parsed in one chunk of a file, and left as text in another."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ._columns import is_a


def _content(column: Any) -> str | None:
    """pandas' word for what a column holds. None if it has no value, or mixes types."""
    from pandas.api.types import infer_dtype

    found = infer_dtype(getattr(column.dtype, "categories", column), skipna=True)
    return None if found.startswith("mixed") or column.isna().all() else str(found)


def without_drift(tables: Iterable[Any], wanted: Sequence[str] | None) -> Iterator[Any]:
    """The same tables. 42 and "42" are different values, so drift would count everyone twice."""
    first: dict[str, str] = {}
    for table in tables:
        for label, column in table.items() if is_a(table, "pandas", "DataFrame") else ():
            name = str(label)
            if (wanted is None or name in wanted) and (content := _content(column)):
                earlier = first.setdefault(name, content)
                if (earlier == "string") != (content == "string"):
                    raise TypeError(
                        f"column {name!r} holds {earlier} values in one chunk and {content} values "
                        "in another, so equal ones would count twice; read it with "
                        f"dtype={{{label!r}: str}}"
                    )
        yield table
