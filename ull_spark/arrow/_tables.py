"""Groups a table by key."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._core.limits import DEFAULT_P
from .._functions.parameters import CAP, COMPACT, ESTIMATOR, Estimator, P
from .._grouped import Combination, Holds, KeyedSketches, Part, results
from .._grouped.threads import team_of
from .._input.chunks import Rows
from .._input.columns import is_iterable
from .._input.tables import keeps_batches, table_chunks

Names = str | Sequence[str]
Inputs = Names | Mapping[str, Names]


def column_names(argument: str, given: Any) -> list[str]:
    names = list(given) if is_iterable(given) else [given]
    if isinstance(given, Mapping) or not all(isinstance(name, str) for name in names):
        raise TypeError(f"`{argument}` must name columns, got {given!r:.80}; pass a str or a list")
    return names


def named_inputs(of: Inputs, holds: Holds) -> list[tuple[str, str | list[str]]]:
    """Each result's name, with its column or its combination of columns."""
    inputs: list[tuple[str, str | list[str]]]
    if isinstance(of, Mapping):
        sources = (
            names if isinstance(names, str) else column_names("of", names) for names in of.values()
        )
        inputs = list(zip(column_names("of", of.keys()), sources, strict=True))
    else:
        inputs = [(name, name) for name in column_names("of", of)]
    if not inputs or any(source == [] for _, source in inputs):
        raise ValueError("`of` is empty; name at least one column")
    for _, source in inputs:
        if holds == "sketches" and not isinstance(source, str):
            raise TypeError(f"a union reads one column, got {source}; merge them first with union")
    return inputs


def _pick(rows: Rows, names: Sequence[str]) -> Rows:
    return Rows(names, [rows.columns[rows.names.index(name)] for name in names])


def _shown(keys: pa.ChunkedArray) -> pa.ChunkedArray:
    """As in Spark, the group of -0.0 and 0.0 is shown as 0.0."""
    return (
        pc.add(keys, pa.scalar(0, keys.type)) if keys.type in (pa.float32(), pa.float64()) else keys
    )


def _aggregate_by(
    table: Any,
    by: Names,
    of: Inputs,
    p: int,
    holds: Holds,
    threads: int | None,
    estimator: str | None = None,
    compact: bool = False,
) -> pa.Table:
    by, inputs = column_names("by", by), named_inputs(of, holds)
    wanted = [*by, *(name for _, source in inputs for name in column_names("of", source))]

    def part_of(rows: Rows) -> Part:
        columns = [
            _pick(rows, [source]).columns[0]
            if isinstance(source, str)
            else Combination(_pick(rows, source))
            for _, source in inputs
        ]
        return Part(_pick(rows, by), columns, len(rows))

    # Once glibc has freed a block this large, it keeps the chunks' smaller ones for the next chunk.
    np.empty(8 << 20, np.uint8)
    with closing(team_of(threads)) as team:
        keyed = KeyedSketches(p, len(inputs), holds, COMPACT.check(compact), team)
        chunks = table_chunks(table, list(dict.fromkeys(wanted)))
        # A batch of sketches is large, and keeps every thread busy by itself.
        read_ahead = holds != "sketches" and keeps_batches(table)
        keyed.add([*map(part_of, parts)] for parts in team.rounds(chunks, read_ahead))
        found = results(keyed.table, estimator, team=team)
        team.close()  # if Ctrl-C cuts this short, leaving the block closes it again
    return pa.table(
        [
            *map(_shown, keyed.keys.table().columns),
            *(found[position :: len(inputs)] for position in range(len(inputs))),
        ],
        [*by, *(name for name, _ in inputs)],
    )


def count_by(
    table: Any,
    by: Names,
    of: Inputs,
    p: int = DEFAULT_P,
    *,
    estimator: Estimator = "ml",
    compact: bool = False,
    threads: int | None = None,
) -> pa.Table:
    """Count the distinct values of the `of` columns for each key, in order of first appearance.

    Parameters
    ----------
    table
        Any table, lazy or not. Only the columns named are read, a batch at a time.
    by : str or list
        The keys. An empty list gives one row. Null is a key, all NaNs are one, and so are -0.0
        and 0.0.
    of : str, list or dict
        Names, each of which its result keeps, or a dict of result name to name. There, a list of
        names counts combinations, and skips rows with a null in them.
    p, estimator, compact
        As in `count`.
    threads : int, default `pyarrow.cpu_count()`
        How many threads may work. The result is the same with any number.
    """
    ESTIMATOR.check(estimator)
    return _aggregate_by(table, by, of, P.check(p), "values", threads, estimator, compact)


def sketch_by(
    table: Any,
    by: Names,
    of: Inputs,
    p: int = DEFAULT_P,
    *,
    compact: bool = False,
    threads: int | None = None,
) -> pa.Table:
    """Sketch the `of` columns for each key. See `count_by`."""
    return _aggregate_by(table, by, of, P.check(p), "values", threads, None, compact)


def union_by(
    table: Any, by: Names, of: Inputs, p: int | None = None, *, threads: int | None = None
) -> pa.Table:
    """Merge the sketches in the `of` columns for each key. See `count_by`."""
    return _aggregate_by(table, by, of, CAP.check(p), "sketches", threads)
