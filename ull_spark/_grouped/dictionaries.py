"""Keys in Arrow dictionaries, at a cost in memory that follows the entries which rows use.

Every batch may bring a dictionary of its own, and most of its entries may be in no row.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._core.columns import Column
from .._core.keys import KeyIndex
from .._input.nested import holds, with_members
from .._input.types import without_views

# Until they take this much, dictionaries are taken whole: that is quicker, and keeps categories.
_WHOLE_BYTES = 4 << 20
# Stands for an entry that no row has used yet. No known key has it.
_UNNUMBERED = -1


def _layout(array: pa.Array) -> tuple[object, ...]:
    """Two flat arrays that are both alive and have this in common are the same."""
    return array.type, array.offset, len(array), [b and b.address for b in array.buffers()]


class Entries:
    """Numbers the entries of one column's dictionaries, so that no row's text need be read."""

    def __init__(self) -> None:
        self.index = KeyIndex()
        self._dictionary = pa.nulls(0)
        self._numbers = np.empty(0, np.int64)
        self._nulls: pa.Buffer | None = None
        self._is_whole = True

    def knows(self, keys: pa.Array) -> bool:
        return _layout(keys.dictionary) == _layout(self._dictionary)

    def learn(self, keys: pa.Array) -> None:
        """Number at least the entries that these rows use."""
        entries = keys.dictionary
        if not (self.knows(keys) or entries.equals(self._dictionary)):
            self._is_whole = self.index.nbytes < _WHOLE_BYTES
            self._numbers = (
                self._number(entries)
                if self._is_whole
                else np.full(len(entries), _UNNUMBERED, np.int64)
            )
            self._nulls = entries.is_valid().buffers()[1] if entries.null_count else None
        self._dictionary = entries
        if not self._is_whole:
            used = pc.unique(keys.indices).drop_null().to_numpy()
            new = used[self._numbers[used] == _UNNUMBERED]
            if len(new):
                self._numbers[new] = self._number(
                    entries.cast(without_views(entries.type)).take(new)
                )

    def _number(self, entries: pa.Array) -> NDArray[np.int64]:
        return self.index.number(Column(pa.record_batch([entries], [""])))[0]

    def numbered(self, keys: pa.Array) -> pa.Array:
        """The same indices, into the numbers of the dictionary that was learnt last."""
        buffers = [self._nulls, pa.py_buffer(self._numbers)]
        numbers = pa.Array.from_buffers(pa.int64(), len(self._numbers), buffers)
        return pa.DictionaryArray.from_arrays(keys.indices, numbers, safe=False)


class KeptDictionaries:
    """Lets go of the dictionaries of keys that are kept for the result."""

    def __init__(self) -> None:
        self._whole: dict[tuple[int, ...], pa.Array] = {}
        self._whole_bytes = 0

    def lean(self, keys: pa.Array, path: tuple[int, ...]) -> pa.Array:
        """The same keys in the same type. `path` tells a column, and a place in its type."""
        if not holds(keys.type, pa.types.is_dictionary):
            return keys
        if not pa.types.is_dictionary(keys.type):
            lean = with_members(keys, lambda at, member: self.lean(member, (*path, at)))
            return lean if lean.type == keys.type else keys
        indices, entries, whole = keys.indices, keys.dictionary, self._whole.get(path)
        if whole is not None and (_layout(entries) == _layout(whole) or entries.equals(whole)):
            entries = whole
        elif whole is None or len(whole) == 0 or self._whole_bytes < _WHOLE_BYTES:
            self._whole[path] = entries
            self._whole_bytes += entries.get_total_buffer_size()
        else:
            used = pc.unique(indices).drop_null().sort()
            indices, entries = pc.index_in(indices, used).cast(indices.type), entries.take(used)
        return pa.DictionaryArray.from_arrays(
            indices, entries, ordered=keys.type.ordered, safe=False
        )
