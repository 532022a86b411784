"""The three shapes in which all input reaches the kernels, a few thousand rows at a time.

Python objects stay objects: pyarrow would force them into one type, and change some on the way.
A stream of chunks always has at least one, so that the type of an empty column is still checked.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Sized
from dataclasses import dataclass
from typing import Any, TypeAlias

import pyarrow as pa

from .._core.fields import Fields

# Few enough that a chunk's hashes are still in the cache when they are inserted.
CHUNK_ROWS = 1 << 15
# Arrow's rows take so little time that fewer would not pay for the calls around them.
ARROW_ROWS = 8 * CHUNK_ROWS
# Little enough to hold at once, and to get through before Ctrl-C has waited long.
CHUNK_BYTES = 1 << 25


@dataclass
class Objects:
    """Python values. Given `fields`, dicts are structs. From pandas, NaN at any depth is null."""

    values: tuple[Any, ...]
    fields: Fields | None = None
    from_pandas: bool = False

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> Objects:
        return Objects(self.values[rows], self.fields, self.from_pandas)


@dataclass
class Rows:
    """Part of a table."""

    names: Sequence[str]
    columns: Sequence[Chunk]

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def __getitem__(self, rows: slice) -> Rows:
        return Rows(self.names, [column[rows] for column in self.columns])


Chunk: TypeAlias = "pa.Array | Objects | Rows"


def slices(whole: Any, rows: int = CHUNK_ROWS) -> Iterator[Any]:
    if len(whole) <= rows:
        return iter([whole])
    # pandas would take a plain slice of a float index as labels.
    by_position = getattr(whole, "iloc", whole)
    return (by_position[start : start + rows] for start in range(0, len(whole), rows))


def check_same_length(columns: Iterable[Any]) -> None:
    """Refuse early what `aligned` would find only at the end. A list may be one of batches."""
    lengths = [
        len(column)
        for column in columns
        if isinstance(column, Sized)
        and not (isinstance(column, (list, tuple)) and column and is_arrow_column(column[0]))
    ]
    if len(set(lengths)) > 1:
        raise ValueError(f"columns must have the same length, got {lengths}; join them first")


def is_arrow_column(values: object) -> bool:
    return isinstance(values, (pa.Array, pa.ChunkedArray))


def aligned(streams: Sequence[Iterator[Chunk]]) -> Iterator[list[Chunk]]:
    """Cut several columns' chunks so that they hold the same rows."""
    heads, done = [next(stream) for stream in streams], 0
    while heads:
        rows = min(map(len, heads))
        yield [head if len(head) == rows else head[:rows] for head in heads]
        done += rows
        following = [
            head[rows:] if len(head) > rows else next(filter(len, stream), None)
            for head, stream in zip(heads, streams, strict=True)
        ]
        heads = [head for head in following if head is not None]
        if 0 < len(heads) < len(streams):
            raise ValueError(
                f"columns must have the same length, but one ended after {done} rows and another "
                "did not; join them first"
            )
