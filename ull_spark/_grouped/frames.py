"""Which rows a window's frame holds, as Spark's RANGE frames have it in ascending order."""

import math
import sys
from datetime import timedelta
from decimal import MAX_PREC, ROUND_HALF_UP, Decimal, localcontext
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import types

from .._input.types import decoded
from .zones import extra_seconds, may_change_clocks

Preceding = int | float | Decimal | timedelta | np.timedelta64 | None
Numbers = NDArray[np.int64]

_NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "m": 60 * 10**9}
_NANOSECONDS |= {"h": 3600 * 10**9, "D": 86400 * 10**9, "W": 7 * 86400 * 10**9}
_LONGEST = 2**64 - 1


class Frames(NamedTuple):
    """*Peers* are rows with the same key and `on`. They are numbered in order, key after key."""

    peers: Numbers  # of each row
    first: Numbers  # for each set of peers, the first one in its frame


def _nanoseconds(span: object) -> int | None:
    """None for what is no length of time."""
    if isinstance(span, timedelta):
        micros = (span.days * 86400 + span.seconds) * 10**6 + span.microseconds
        return 1000 * micros + getattr(span, "nanoseconds", 0)
    if isinstance(span, np.timedelta64) and not np.isnat(span):
        unit, step = np.datetime_data(span.dtype)
        if unit in _NANOSECONDS:
            return int(span.astype(np.int64)) * step * _NANOSECONDS[unit]
    return None


def _is_number(value: object) -> bool:
    return isinstance(value, (Real, Decimal)) and not isinstance(value, (bool, np.timedelta64))


def check_preceding(preceding: Any) -> None:
    if preceding is None:
        return
    length = preceding if _is_number(preceding) else _nanoseconds(preceding)
    if length is None:
        raise TypeError(
            f"preceding must be a number, a timedelta of weeks or less, or None, got "
            f"{preceding!r:.40}; with dates, timedelta(days=6) gives a week"
        )
    if length != length or length < 0:
        raise ValueError(
            f"preceding must be 0 or more, got {preceding!r:.40}; it counts backwards, so with "
            "dates 6 gives a week"
        )


def _is_in_time(kind: pa.DataType) -> bool:
    return bool(types.is_date(kind) or types.is_timestamp(kind) or types.is_duration(kind))


def check_order(name: str, kind: pa.DataType, preceding: Preceding) -> None:
    kind = decoded(kind)
    if types.is_null(kind):
        return
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        if preceding is not None and not _is_number(preceding):
            raise TypeError(
                f"column {name!r} is {kind}, so preceding must be a number, got "
                f"{preceding!r:.40}; give it in the column's own unit"
            )
    elif not _is_in_time(kind):
        raise TypeError(
            f"`on` must be a column of numbers, dates or timestamps, but {name!r} is {kind}; "
            "cast it to one of those"
        )
    elif _is_number(preceding) and not types.is_date(kind):
        raise TypeError(
            f"column {name!r} is {kind}, so preceding must be a timedelta, got {preceding!r:.40}; "
            "give it a unit, such as timedelta(hours=1)"
        )


def _values(on: pa.Array) -> NDArray[Any]:
    """Of an array without nulls. Times are their ticks."""
    if _is_in_time(on.type):
        on = on.view(pa.int32() if on.type.bit_width == 32 else pa.int64())
    values: NDArray[Any] = on.to_numpy(zero_copy_only=False)
    return values


def _ticks(kind: pa.DataType, preceding: Any) -> int:
    """How many steps of an integer or a time fit into `preceding`."""
    if _is_number(preceding):
        whole = _LONGEST if preceding >= _LONGEST else math.floor(preceding)
        if types.is_integer(kind):
            return whole
        preceding = np.timedelta64(min(whole, 2**62), "D")
    unit = "D" if types.is_date32(kind) else getattr(kind, "unit", "ms")
    return min((_nanoseconds(preceding) or 0) // _NANOSECONDS[unit], _LONGEST)


def _widths(values: NDArray[Any], kind: pa.DataType, preceding: Any) -> Any:
    """The steps that each integer or time reaches back. Whole days follow the column's zone."""
    ticks = _ticks(kind, preceding)
    if not may_change_clocks(kind):
        return np.uint64(ticks)
    second, day = (_NANOSECONDS[unit] // _NANOSECONDS[kind.unit] for unit in ("s", "D"))
    if not day <= ticks <= _LONGEST - 2 * day:
        return np.uint64(ticks)
    extra = second * extra_seconds(values // second, kind.tz, ticks // day)
    # A negative number wraps round, and the sum wraps back.
    return np.uint64(ticks) + extra.astype(np.uint64)


def _reached(ascending: NDArray[Any], kind: pa.DataType, preceding: Any) -> Numbers:
    """For each of these distinct values, the first that is at most `preceding` below it."""
    if types.is_floating(kind):
        # Spark subtracts in the column's own type. NaN comes last, and reaches only itself.
        with np.errstate(all="ignore"):
            width = ascending.dtype.type(preceding if preceding <= sys.float_info.max else math.inf)
            lowest = np.fmin(ascending - width, ascending)
    elif types.is_decimal(kind):
        with localcontext() as context:
            context.prec = MAX_PREC
            exact = Decimal(int(preceding) if isinstance(preceding, Integral) else str(preceding))
            # Spark casts it to the column's type. No two decimals are as far apart as the cap.
            cap, step = Decimal(10) ** (77 - kind.scale), Decimal(1).scaleb(-kind.scale)
            lowest = ascending - min(exact, cap).quantize(step, ROUND_HALF_UP)
    else:
        widths = _widths(ascending, kind, preceding)
        # As distances from the least value, which can neither overflow nor go below 0.
        ascending = ascending.astype(np.uint64) - ascending[:1].astype(np.uint64)
        lowest = ascending - np.minimum(ascending, widths)
    return np.asarray(np.searchsorted(ascending, lowest), np.int64)


def _ranks(values: NDArray[Any]) -> tuple[NDArray[Any], Numbers]:
    """The distinct values, ascending, and each value's place among them."""
    if values.dtype.kind in "iu" and len(values):
        # Days, and their pairs with keys, lie close together. Counting is then quicker than a sort.
        least = values.min()
        if int(values.max()) - int(least) <= min(4 * len(values), np.iinfo(values.dtype).max):
            steps = (values - least).astype(np.int64, copy=False)
            present = np.bincount(steps) > 0
            distinct = np.flatnonzero(present).astype(values.dtype) + least
            return distinct, (np.cumsum(present) - 1)[steps]
    return np.unique(values, return_inverse=True)


def frames_of(keys: Numbers, order: pa.ChunkedArray, preceding: Preceding) -> Frames:
    """Nulls come first. They are each other's peers, and in other frames only without a limit."""
    encoded = types.is_dictionary(order.type)
    on = pa.concat_arrays([part.dictionary_decode() if encoded else part for part in order.chunks])
    if on.null_count == len(on):
        on, preceding = pa.nulls(len(on), pa.int64()), None
    distinct, ranks = _ranks(_values(on.drop_null()))
    # Rank 0 is for null.
    width, row_ranks = len(distinct) + 1, np.zeros(len(on), np.int64)
    row_ranks[np.array(on.is_valid()) if on.null_count else slice(None)] = ranks + 1
    lowest = np.zeros(width, np.int64)
    if preceding is not None:
        lowest[1:] = _reached(distinct, on.type, preceding) + 1
    pairs, peers = _ranks(keys * width + row_ranks)
    own = pairs % width
    first = np.searchsorted(pairs, pairs - own + lowest[own])
    # Where clocks change, a later row may reach further back. Spark takes no row back in.
    return Frames(peers, np.maximum.accumulate(first))
