"""Choosing p."""

import math
from numbers import Real

from ._checks import check_precision
from ._core.limits import MAX_P, MIN_P

# ln(2) / zeta(2, 5/4): the variance of maximum likelihood, times the number of registers.
_VARIANCE_FACTOR = 0.5789111356311074


def relative_error(p: int) -> float:
    """The relative standard error of the default estimator. Small counts have less.

    >>> round(relative_error(12), 4)
    0.0119
    """
    return math.sqrt(_VARIANCE_FACTOR / 2 ** check_precision(p, MAX_P))


def precision_for(relative_error: float) -> int:
    """The smallest p whose relative standard error is at most this. Spark takes p up to 21.

    >>> precision_for(0.01)
    13
    """
    if not isinstance(relative_error, Real) or not 0 < relative_error < 1:
        raise ValueError(
            f"relative_error must be between 0 and 1, got {relative_error!r} (0.01 means 1%)"
        )
    for p in range(MIN_P, MAX_P + 1):
        if _error_at(p) <= relative_error:
            return p
    raise ValueError(
        f"no sketch reaches a relative error of {relative_error}: the least is "
        f"{_error_at(MAX_P):.2g}, at p={MAX_P}; count exactly instead"
    )


# precision_for's parameter hides the function of the same name.
_error_at = relative_error
