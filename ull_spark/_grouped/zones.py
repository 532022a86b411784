"""How long a number of days is in a zone whose clocks change.

The rules are Python's, since Arrow knows of no change of clocks after 2037.
"""

import re
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Seconds = NDArray[np.int64]

_DAY = 86400
_FIXED_OFFSET = re.compile(r"(Etc/)?UTC|[+-][\d:]+")
_EPOCH, _SECOND = datetime(1970, 1, 1, tzinfo=timezone.utc), timedelta(seconds=1)
# Within the years that Python's datetime holds.
_EARLIEST, _LATEST = ((_EPOCH.replace(year=year) - _EPOCH) // _SECOND for year in (2, 9999))


def may_change_clocks(kind: pa.DataType) -> bool:
    return bool(pa.types.is_timestamp(kind) and kind.tz and not _FIXED_OFFSET.fullmatch(kind.tz))


def _find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError):
        raise ValueError(
            f"cannot count days in the unknown zone {name!r}; if it is a real one, install the "
            "package tzdata, or cast the column to a timestamp in UTC for days of 24 hours"
        ) from None


def _offsets_one_by_one(instants: Seconds, zone: ZoneInfo) -> Seconds:
    distinct, places = np.unique(instants, return_inverse=True)
    clocks = ((_EPOCH + instant * _SECOND).astimezone(zone) for instant in distinct.tolist())
    offsets = [(clock.utcoffset() or timedelta()) // _SECOND for clock in clocks]
    return np.array(offsets, np.int64)[places]


def _offsets(instants: Seconds, zone: ZoneInfo) -> Seconds:
    """How far the zone's clocks are ahead of UTC. On most days, one answer serves all instants."""
    instants = instants.clip(_EARLIEST, _LATEST)
    midnights = instants - instants % _DAY
    offsets = _offsets_one_by_one(midnights, zone)
    changing = offsets != _offsets_one_by_one(midnights + _DAY, zone)
    offsets[changing] = _offsets_one_by_one(instants[changing], zone)
    return offsets


def extra_seconds(instants: Seconds, zone_name: str, days: int) -> Seconds:
    """By how much the `days` before each instant are longer than as many times 24 hours.

    They start at the same time on the clock. As in Spark, a time that came twice keeps the
    instant's own offset if it can, and one that was skipped moves forward by the gap's length.
    """
    zone, instants = _find_zone(zone_name), instants.clip(_EARLIEST, _LATEST)
    own = _offsets(instants, zone)
    starts = instants - min(days * _DAY, _LATEST - _EARLIEST)
    changed = _offsets(starts, zone) != own
    clocks = starts[changed] + own[changed]
    # No offset reaches a day, so these two lie on either side of a change near that time.
    before, after = _offsets(clocks - _DAY, zone), _offsets(clocks + _DAY, zone)
    fits_before, fits_after = (_offsets(clocks - each, zone) == each for each in (before, after))
    extra = np.zeros_like(instants)
    extra[changed] = np.where(fits_after & ~fits_before, after, before) - own[changed]
    return extra
