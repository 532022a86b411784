"""Fills the core's table of sketches from chunks, and reads its results as Arrow."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import Literal, NamedTuple, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._core.columns import Column
from .._core.sketch_table import SketchTable
from .._input.chunks import CHUNK_BYTES, Chunk, Rows
from .._input.hashes import Hashed, Hashes, hash_chunk, hash_together
from .._input.sketches import sketches_to_merge
from .keys import Found, Keys
from .threads import ALONE, WORTH_A_THREAD_BYTES, WORTH_A_THREAD_ROWS, Team

Holds = Literal["values", "hashes", "sketches"]
Groups = NDArray[np.int64]
# Hashes that are still to be added, with the group of each.
Waiting = list[tuple[Hashes, Groups]]

# Results go out to an engine about this many bytes at a time.
OUTPUT_BATCH_BYTES = 8 << 20
# A table whose dense sketches would take no more than this stays in a core's own cache.
_SMALL_TABLE_BYTES = 1 << 20


class Combination(NamedTuple):
    """Columns that are counted together. As in Spark, a row with a null in them is skipped."""

    rows: Rows


class Part(NamedTuple):
    """Some rows of a table: their keys, and the columns to sketch."""

    keys: Rows
    columns: "Sequence[Chunk | Combination]"
    row_count: int


def without_nulls(hashed: Hashed, groups: Groups) -> tuple[Hashes, Groups]:
    hashes, present = hashed
    return (hashes, groups) if present is None else (hashes[present], groups[present])


def binary_array(offsets: NDArray[np.int64], data: NDArray[np.uint8]) -> pa.Array:
    """Wrap the core's output, where a row without bytes is null. Past 2 GiB it is large_binary."""
    large = len(data) > np.iinfo(np.int32).max
    validity = np.packbits(np.diff(offsets) > 0, bitorder="little")
    buffers = validity, offsets if large else offsets.astype(np.int32), data
    return pa.Array.from_buffers(
        pa.large_binary() if large else pa.binary(),
        len(offsets) - 1,
        [pa.py_buffer(buffer) for buffer in buffers],
    )


def rounded(estimates: NDArray[np.float64]) -> NDArray[np.int64]:
    """Round half up, to at most the largest int64."""
    fits = estimates < 2.0**63
    finite = np.where(fits, estimates, 0)
    whole = finite.astype(np.int64)
    return np.where(fits, whole + (finite - whole >= 0.5), np.iinfo(np.int64).max)


def runs_within(offsets: NDArray[np.int64], byte_limit: int) -> list[tuple[int, int]]:
    """Cut rows into runs of about this many bytes. No rows make one empty run."""
    costs = offsets[:-1] + 256 * np.arange(len(offsets) - 1)
    cuts = np.flatnonzero(np.diff(costs // byte_limit)) + 1
    return list(pairwise([0, *cuts.tolist(), len(costs)]))


def results(
    table: SketchTable,
    estimator: str | None = None,
    start: int = 0,
    stop: int | None = None,
    team: Team = ALONE,
) -> pa.Array:
    """The groups' sketches, or their rounded counts if given an estimator."""
    offsets = table.offsets(start, len(table) if stop is None else stop)
    runs = runs_within(offsets, CHUNK_BYTES // 2)
    data = np.empty(0 if estimator else offsets[-1], np.uint8)

    def write(run: tuple[int, int]) -> None:
        table.write(start + run[0], start + run[1], data[offsets[run[0]] : offsets[run[1]]])

    if estimator is None:
        team.each(write, runs)
        return binary_array(offsets, data)
    counts = team.each(
        lambda run: rounded(table.estimates(start + run[0], start + run[1], estimator)), runs
    )
    return pa.array(np.concatenate(counts))


class KeyedSketches:
    """One sketch for each distinct key and input column, in one table.

    Column c of key k is group k * column_count + c.

    Threads work in rounds. Each hashes one part and looks up its keys, and adds to its own share
    of the sketches what all of them hashed in the round before. Between rounds, one thread numbers
    the new keys in the order of their rows. So no result depends on how many threads there are.

    While the sketches are few, passing hashes between threads costs more than adding them. Then a
    thread adds a part with no new key to a copy of its own, and the copies are merged in the end.
    """

    def __init__(
        self, p: int, column_count: int, holds: Holds, compact: bool = False, team: Team = ALONE
    ) -> None:
        self._merges = holds == "sketches"
        # A union takes no option: it is compact if its inputs are.
        new_table = partial(SketchTable, p, 0, compact or self._merges)
        self.table = new_table()
        self._copies: dict[int, SketchTable] = defaultdict(new_table)
        self.keys = Keys()
        self._column_count = column_count
        self._team = team

    @property
    def nbytes(self) -> int:
        return self.table.nbytes + self.keys.nbytes

    def add(self, rounds: Iterable[Sequence[Part]]) -> None:
        """A round's parts are no longer needed when the next round is asked for."""
        waiting: Waiting = []
        for parts in chain(rounds, [()]):
            waiting = self._run_round(waiting, parts)
        for copy in self._copies.values():
            groups, offsets, data = copy.pieces(0, sys.maxsize)
            self.table.add_pieces(Column(binary_array(offsets, data)), groups)
        self._copies.clear()

    def _run_round(self, waiting: Waiting, parts: Sequence[Part]) -> Waiting:
        rows = sum(part.row_count for part in parts) + sum(len(groups) for _, groups in waiting)
        shares = max(1, min(self._team.size, rows // WORTH_A_THREAD_ROWS))
        turns = self._team.each(partial(self._take_turn, waiting, parts, shares), range(shares))
        placed = (
            self._place(part, *turns[i % shares][i // shares]) for i, part in enumerate(parts)
        )
        return list(chain.from_iterable(placed))

    def _take_turn(
        self, waiting: Waiting, parts: Sequence[Part], shares: int, share: int
    ) -> list[tuple[Found | None, list[Hashed]]]:
        for hashes, groups in waiting:
            self.table.add_hashes(hashes, groups, share, shares)
        return [self._prepare(part, share) for part in parts[share::shares]]

    def _prepare(self, part: Part, share: int) -> tuple[Found | None, list[Hashed]]:
        """Return the numbers of the known keys, and the hashes that are still to be added."""
        keyless = not part.keys.columns
        found = (np.zeros(part.row_count, np.int64), True) if keyless else self.keys.find(part.keys)
        hashed = [] if self._merges else [*map(_hashed, part.columns)]
        small = 0 < len(self.table) << self.table.p <= _SMALL_TABLE_BYTES
        if not (hashed and found and found[1] and small and self._team.size > 1):
            return found, hashed
        self._copies[share].grow(len(self.table))
        for hashes, groups in map(without_nulls, hashed, self._groups(found[0])):
            self._copies[share].add_hashes(hashes, groups)
        return found, []

    def _groups(self, numbers: Groups) -> list[Groups]:
        width = self._column_count
        return [numbers * width + at for at in range(width)] if width > 1 else [numbers]

    def _place(self, part: Part, found: Found | None, hashed: list[Hashed]) -> Waiting:
        """Give each row its groups. Hashes are returned with those, and sketches merged at once."""
        groups = self._groups(self.keys.number(part.keys, found))
        self.table.grow((len(self.keys) if part.keys.columns else 1) * self._column_count)
        if not self._merges:
            return [*map(without_nulls, hashed, groups)]
        for column, targets in zip(part.columns, groups, strict=True):
            for sketches, rows in sketches_to_merge(cast(Chunk, column)):
                self._merge(sketches, targets[rows])
        return []

    def _merge(self, sketches: Column, groups: Groups) -> None:
        few = sketches.rows_within(WORTH_A_THREAD_BYTES) == len(sketches)
        shares = 1 if few else self._team.size
        self._team.each(
            partial(self.table.add_sketches, sketches, groups, shares=shares), range(shares)
        )


def _hashed(column: "Chunk | Combination") -> Hashed:
    return hash_together(column.rows) if isinstance(column, Combination) else hash_chunk(column)
