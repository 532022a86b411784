"""Enum and Categorical values, which count as their labels.

Polars goes through all an Enum's labels whenever a Series is exported or asked for its dtype, and
numbers a Categorical's afresh for each export. So neither may happen for each run of rows.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

from .._grouped.threads import Team
from .._input.hashes import Hashes, hash_batches

Convert = Callable[[pl.Series], pl.Series]

_LABELLED = cs.enum() | cs.categorical()
# With more codes than this for each row, reading the rows' own labels is quicker than a table.
_MOST_CODES_PER_ROW = 4
# A thread hashes the labels of this many codes at a time.
_RUN_CODES = 1 << 16


def _is_labelled(values: pl.Series) -> bool:
    return values.to_frame().select(_LABELLED).width > 0


def _hashes_by_code(values: pl.Series, team: Team) -> pl.Series | None:
    """The hash of each label in use, at its physical code, if such a table pays for itself."""
    present = values.drop_nulls()
    codes, rows = present.to_physical().to_numpy(), len(present)
    if not rows or (code_count := int(codes.max()) + 1) > _MOST_CODES_PER_ROW * rows:
        return None
    row_type = np.min_scalar_type(rows)
    row_of_code = np.full(code_count, rows, row_type)
    row_of_code[codes] = np.arange(rows, dtype=row_type)

    def of_run(first: int) -> Hashes:
        own_rows = row_of_code[first : first + _RUN_CODES]
        used = np.flatnonzero(own_rows < rows)
        labels = present.gather(own_rows[used]).cast(pl.String)
        hashes = np.zeros(len(own_rows), np.uint64)
        hashes[used] = np.concatenate([*hash_batches(labels)])
        return hashes

    return pl.Series(np.concatenate([*team.each(of_run, range(0, code_count, _RUN_CODES))]))


def _with_strings(dtype: Any) -> Any:
    if isinstance(dtype, (pl.Enum, pl.Categorical)):
        return pl.String()
    if isinstance(dtype, pl.List):
        return pl.List(_with_strings(dtype.inner))
    if isinstance(dtype, pl.Array):
        return pl.Array(_with_strings(dtype.inner), dtype.size)
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _with_strings(field.dtype) for field in dtype.fields})
    return dtype


def without_labels(values: pl.Series, team: Team) -> tuple[Convert, bool]:
    """What takes the labels out of a run of these rows, and whether it gives their hashes."""
    if not _is_labelled(values):
        dtype = values.dtype
        plain = _with_strings(dtype)
        return (lambda run: run) if plain == dtype else (lambda run: run.cast(plain)), False
    if (hashes := _hashes_by_code(values, team)) is None:
        return lambda run: run.cast(pl.String), False
    return lambda run: hashes.gather(run.to_physical()), True
