"""Gives each row the union of the rows before it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np
import pyarrow as pa

from .._core.frames import FrameUnions
from .._grouped import binary_array
from .._grouped.frames import Frames, Numbers, Preceding, check_order, check_preceding, frames_of
from .._grouped.keys import Keys, as_array, joined
from .._grouped.threads import ALONE, Team, team_of
from .._input.chunks import Chunk, Rows
from .._input.sketches import sketches_to_merge
from .._input.tables import choose, keeps_batches, table_chunks
from ._tables import Inputs, Names, column_names, named_inputs

# Fewer are merged sooner than another thread wakes for each step.
_WORTH_A_THREAD_SKETCHES = 512


def _copied(chunk: Chunk) -> Chunk:
    if isinstance(chunk, Rows):
        return Rows(chunk.names, [*map(_copied, chunk.columns)])
    if not isinstance(chunk, pa.Array):
        return chunk
    # A copy of views would share their bytes.
    return pa.concat_arrays([as_array(chunk)])


def _read_whole(table: Any, needed: Sequence[str]) -> tuple[list[str], list[list[Chunk]]]:
    """Every column's name and chunks. A missing column is refused before the rest is read."""
    parts: list[Sequence[Chunk]] = []
    stays = keeps_batches(table)
    for rows in table_chunks(table):
        if not rows.names and isinstance(table, (Sequence, Iterator)):
            # It has no table in it, and so no columns to tell.
            return list(needed), [[pa.nulls(0)] for _ in needed]
        choose(rows.names, needed)
        parts.append(rows.columns if stays else [*map(_copied, rows.columns)])
    return list(rows.names), [list(chunks) for chunks in zip(*parts, strict=True)]


def _key_numbers(names: Sequence[str], columns: Sequence[Sequence[Chunk]]) -> Numbers:
    keys = Keys()
    return np.concatenate([keys.number(Rows(names, part)) for part in zip(*columns, strict=True)])


def _places(peers: Numbers) -> Numbers:
    places = np.empty_like(peers)
    places[np.argsort(peers, kind="stable")] = np.arange(len(peers))
    return places


def _unions(chunks: Sequence[Chunk], frames: Frames, team: Team) -> pa.Array:
    # A row that holds a list has any number of sketches.
    columns, rows, done = [], [np.empty(0, np.int64)], 0
    for chunk in chunks:
        for column, rows_in_chunk in sketches_to_merge(chunk):
            columns.append(column)
            rows.append(done + rows_in_chunk)
        done += len(chunk)
    peers = frames.peers[np.concatenate(rows)]
    places = np.split(_places(peers), np.cumsum([*map(len, columns)], dtype=np.int64))
    counts = np.bincount(peers, minlength=len(frames.first))
    stops = np.cumsum(counts)

    few = len(peers) < _WORTH_A_THREAD_SKETCHES
    helped = ALONE if few else team
    unions = FrameUnions(len(peers), lambda: team.is_closed)

    def in_shares(step: Callable[[int, int], None]) -> None:
        helped.each(lambda share: step(share, helped.size), range(helped.size))

    def open_columns(share: int, shares: int) -> None:
        for at in range(share, len(columns), shares):
            if not team.is_closed:
                unions.open(columns[at], places[at])

    in_shares(open_columns)
    unions.set_frames((stops - counts)[frames.first], stops)
    in_shares(unions.sweep_tokens)
    offsets, data = unions.lay_out(frames.peers)
    in_shares(unions.sweep_registers)
    in_shares(unions.write_the_rest)
    return binary_array(offsets, data)


def _with_results(
    table: Any, names: Sequence[str], columns: Sequence[Sequence[Chunk]], found: dict[str, pa.Array]
) -> pa.Table:
    # An Arrow table keeps its fields, and the metadata from which pandas restores an index.
    if not isinstance(table, pa.Table):
        named = zip(names, columns, strict=True)
        table = pa.table([found[n] if n in found else joined(n, c) for n, c in named], names)
    for name, unions in found.items():
        if name in names:
            table = table.set_column(choose(names, [name])[1][0], name, unions)
        else:
            table = table.append_column(name, unions)
    return table


def union_over(
    table: Any,
    by: Names,
    on: str,
    of: Inputs,
    preceding: Preceding = None,
    *,
    threads: int | None = None,
) -> pa.Table:
    """Replace each row's sketch with the union of its key's sketches up to that row.

    The bytes are those of Spark's `ull_union_agg(of) OVER (PARTITION BY by ORDER BY on RANGE
    BETWEEN preceding PRECEDING AND CURRENT ROW)`. The time does not depend on `preceding`.

    Parameters
    ----------
    table
        Any table, in any order. It is read whole, and the result has its rows and columns.
    by : str or list
        The keys, as in `count_by`. With an empty list, all rows have one key.
    on : str
        A column of numbers, dates or timestamps. Rows with equal values get the same union.
    of : str, list or dict
        The columns to replace, or a dict of result name to name. A new name adds a column.
    preceding : number or timedelta, optional
        How far back the union reaches, with both ends included: for dates, 6 is a week. By
        default it reaches back to the key's first row. Whole days follow the clocks of a
        timestamp's zone; for days of 24 hours, cast the column to UTC.
    threads : int, optional
        As in `count_by`.

    Examples
    --------
    >>> from ull_spark import arrow
    >>> days = arrow.sketch_by({"day": [1, 2, 4], "user": ["ann", "bob", "cy"]}, "day", "user")
    >>> pairs = arrow.union_over(days, [], "day", "user", preceding=1)
    >>> [round(count) for count in arrow.estimate(pairs["user"]).to_pylist()]
    [1, 2, 1]
    """
    by, inputs = column_names("by", by), named_inputs(of, "sketches")
    if not isinstance(on, str):
        raise TypeError(f"`on` must name one column, got {on!r:.80}; pass a str")
    check_preceding(preceding)
    team = team_of(threads)
    needed = [*by, on, *(str(source) for _, source in inputs)]
    names, columns = _read_whole(table, list(dict.fromkeys(needed)))

    def column(name: str) -> list[Chunk]:
        return columns[choose(names, [name])[1][0]]

    order = joined(on, column(on))
    check_order(on, order.type, preceding)
    keys = _key_numbers(by, [*map(column, by)]) if by else np.zeros(len(order), np.int64)
    frames = frames_of(keys, order, preceding)
    with closing(team):
        found = {name: _unions(column(str(source)), frames, team) for name, source in inputs}
        team.close()  # if Ctrl-C cuts this short, leaving the block closes it again
    return _with_results(table, names, columns, found)
