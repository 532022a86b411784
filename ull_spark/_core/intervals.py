"""NumPy's and pandas' spans of time, in the format's units."""

import sys
from typing import Any

import numpy as np

_MONTHS = {"Y": 12, "M": 1}
_SECONDS = {"W": 604_800, "D": 86_400, "h": 3600, "m": 60, "s": 1}
_ATTOSECONDS = {
    **{unit: seconds * 10**18 for unit, seconds in _SECONDS.items()},
    **{unit: 1000**power for power, unit in enumerate(("as", "fs", "ps", "ns", "us", "ms"))},
}
# A DateOffset's keywords, as months, days and nanoseconds.
_OFFSET_UNITS = {
    "years": (0, 12),
    "months": (0, 1),
    "weeks": (1, 7),
    "days": (1, 1),
    "hours": (2, 3600 * 10**9),
    "minutes": (2, 60 * 10**9),
    "seconds": (2, 10**9),
    "milliseconds": (2, 10**6),
    "microseconds": (2, 1000),
    "nanoseconds": (2, 1),
}


def numpy_span(span: np.timedelta64) -> tuple[int, bool]:
    """Its length in months or in microseconds, and whether in months. NumPy's casts overflow."""
    unit, step = np.datetime_data(span.dtype)
    ticks = int(span.astype(np.int64)) * step
    if unit in _MONTHS:
        return ticks * _MONTHS[unit], True
    if unit not in _ATTOSECONDS:
        raise TypeError(f"cannot count {span!r}, which has no unit; give it one, as in 'm8[s]'")
    return ticks * _ATTOSECONDS[unit] // 10**12, False


def calendar_parts(value: Any) -> tuple[int, int, int] | None:
    """The months, days and microseconds of a DateOffset, which is pandas' calendar interval.

    Any other value gives None, and so does an offset that is a rule, such as "the next Monday".
    """
    if type(value) is not getattr(sys.modules.get("pandas"), "DateOffset", None) or value.normalize:
        return None
    parts = [0, 0, 0]
    for unit, count in (value.kwds or {"days": 1}).items():
        if unit not in _OFFSET_UNITS or count != int(count):
            return None
        position, size = _OFFSET_UNITS[unit]
        parts[position] += value.n * int(count) * size
    return parts[0], parts[1], parts[2] // 1000
