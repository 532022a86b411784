"""The records that `overlap` and `bounds` return."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Overlap(NamedTuple):
    """Estimated sizes. The first three are never negative, and add up to `union`."""

    intersection: float
    only_left: float
    only_right: float
    union: float
    jaccard: float


class Bounds(NamedTuple):
    """An estimate within its confidence interval."""

    lower: float
    estimate: float
    upper: float


def overlap_fields(parts: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """Overlap's fields, from the core's rows of only left, only right and both."""
    only_left, only_right, both = parts.T
    union = both + (only_left + only_right)
    # Two empty sketches share nothing, and two saturated ones everything.
    jaccard = np.isinf(both).astype(np.float64)
    np.divide(both, union, out=jaccard, where=(both > 0) & np.isfinite(both))
    return [both, only_left, only_right, union, jaccard]
