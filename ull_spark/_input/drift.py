"""Refuses a column that pandas parsed in one chunk of a file, and left as text in another.

42 and "42" are different values, so they would count twice. Text that could not have been parsed,
such as "anon-1", is no such risk.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import types

from .columns import is_a
from .types import decoded, is_string

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# The text that reads as each kind of value.
_SPELLINGS = {
    "numbers": r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)",
    "booleans": "true|false",
    "dates": rf"(\d+[-/. ](\d+|{_MONTH})[-/. ]\d+|\d{{8}}|{_MONTH}\.? \d+,? \d+)([ t]\d.*)?",
}
# By pandas' word for a column of objects.
_KINDS = {
    **dict.fromkeys(("integer", "floating", "mixed-integer-float", "decimal"), "numbers"),
    **dict.fromkeys(("date", "datetime", "datetime64"), "dates"),
    "boolean": "booleans",
    "string": "text",
}


def _kind_in_arrow(kind: pa.DataType) -> str | None:
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return "numbers"
    if types.is_date(kind) or types.is_timestamp(kind):
        return "dates"
    return "booleans" if types.is_boolean(kind) else "text" if is_string(kind) else None


def _plain(column: Any) -> Any:
    if hasattr(column.dtype, "categories"):
        return column.cat.remove_unused_categories().cat.categories
    return column.sparse.to_dense() if column.dtype.name.startswith("Sparse") else column


def _kind(column: Any) -> str | None:
    """None if the column mixes types, or holds what is not parsed from text."""
    from pandas.api.types import infer_dtype

    if hasattr(column.dtype, "pyarrow_dtype"):
        return _kind_in_arrow(decoded(column.dtype.pyarrow_dtype))
    return _KINDS.get(infer_dtype(column, skipna=True))


def _as_strings(column: Any) -> "pa.Array | pa.ChunkedArray":
    texts = pa.array(column, from_pandas=True)
    if types.is_run_end_encoded(texts.type):
        texts = pc.run_end_decode(texts)
    if types.is_dictionary(texts.type):
        texts = texts.cast(pa.dictionary(texts.type.index_type, pa.large_string()))
    return texts.cast(pa.large_string())


def _spelled(texts: Any, pattern: str) -> Any:
    return texts.filter(pc.match_substring_regex(texts, rf"(?i)^\s*({pattern})\s*$"))


class _Seen:
    """What one column has held so far."""

    def __init__(self) -> None:
        self._parsed: set[str] = set()
        self._texts: dict[str, str] = {}

    def add(self, column: Any) -> None:
        column = _plain(column)
        kind = _kind(column)
        if kind == "text":
            # Text that Arrow cannot hold gets its error when it is hashed.
            with suppress(UnicodeError):
                self._add_texts(_as_strings(column))
        elif kind and kind not in self._parsed and not column.isna().all():
            self._parsed.add(kind)

    def _add_texts(self, texts: Any) -> None:
        sought = {kind: text for kind, text in _SPELLINGS.items() if kind not in self._texts}
        if sought:
            # One pass rules out nearly every row.
            texts = _spelled(texts, "|".join(sought.values()))
        for kind, pattern in sought.items():
            if len(found := _spelled(texts, pattern)):
                self._texts[kind] = found[0].as_py()

    def check(self, label: Any) -> None:
        if kinds := self._parsed & self._texts.keys():
            raise TypeError(
                f"column {str(label)!r} holds {min(kinds)} in one chunk and the text "
                f"{self._texts[min(kinds)]!r:.40} in another, so equal values would count twice; "
                f"read it with dtype={{{label!r}: str}}"
            )


def without_drift(tables: Iterable[Any], wanted: Sequence[str] | None) -> Iterator[Any]:
    """The same tables. Only the wanted columns are checked."""
    seen: dict[str, _Seen] = defaultdict(_Seen)
    for table in tables:
        for label, column in table.items() if is_a(table, "pandas", "DataFrame") else ():
            if wanted is None or str(label) in wanted:
                seen[str(label)].add(column)
                seen[str(label)].check(label)
        yield table
