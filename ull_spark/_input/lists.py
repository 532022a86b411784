"""Takes a chunk of lists apart into their elements."""

from collections.abc import Iterable, Iterator, Sequence, Sized
from itertools import chain
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .chunks import Chunk, Objects, slices
from .columns import object_chunks
from .intervals import with_wrappable_elements

Part = TypeVar("Part", bound=Sized)
# Parts of the elements, each with the row that every element in it comes from.
Elements = Iterator[tuple[Chunk, NDArray[np.int64]]]


def with_rows(
    parts: Iterable[Part], lengths: NDArray[np.int64]
) -> Iterator[tuple[Part, NDArray[np.int64]]]:
    """Give parts of the elements their rows, given how many elements each row has."""
    ends, start = np.cumsum(lengths, dtype=np.int64), 0
    for part in parts:
        stop = start + len(part)
        first, last = np.searchsorted(ends, [start, stop])
        within = np.diff(np.minimum(ends[first : last + 1], stop), prepend=start)
        yield part, np.arange(first, first + len(within)).repeat(within)
        start = stop


def arrow_elements(lists: pa.Array) -> Elements:
    elements = pc.list_flatten(with_wrappable_elements(lists))
    return with_rows(slices(elements), pc.list_value_length(lists).fill_null(0).to_numpy())


def object_elements(lists: Sequence[Any], from_pandas: bool) -> Elements:
    chunks = object_chunks(chain.from_iterable(lists))
    parts = (Objects(chunk.values, from_pandas=from_pandas) for chunk in chunks)
    return with_rows(parts, np.array([*map(len, lists)], np.int64))
