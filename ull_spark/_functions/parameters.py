"""A row for each parameter that a function can have. An option's row holds its one check."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

from .._checks import check_choice, check_flag, check_precision
from .._core.limits import DEFAULT_P, MAX_COLUMN_P

Estimator = Literal["ml", "fgra"]
HllEstimator = Literal["ml", "corrected_raw"]


def _unchecked(value: object) -> object:
    return value


class Parameter(NamedTuple):
    """A kernel takes an option by keyword, as one value. It takes the others as columns."""

    name: str
    role: Literal["values", "sketches", "numbers", "option"]
    # What SQL means by leaving it out, where it may.
    default: int | float | str | None = None
    # Refuses a value, or returns it as the kernel takes it.
    check: Callable[[Any], Any] = _unchecked


def _check_cap(p: object) -> int:
    return MAX_COLUMN_P if p is None else check_precision(p)


def _check_hashed(hashed: object) -> bool:
    """It goes by its truth, so 1, 0 and None serve. But any text would be true, even "false"."""
    if isinstance(hashed, (str, bytes)) and hashed:
        return check_flag("hashed", hashed)
    return bool(hashed)


def _check_confidence(confidence: object) -> float:
    # SQL's 0.95 is a decimal.
    if not isinstance(confidence, (Real, Decimal)) or not 0 < float(confidence) < 1:
        raise ValueError(f"confidence must be between 0 and 1, got {confidence!r} (try 0.95)")
    return float(confidence)


def _check_least(n: object) -> int:
    """No row has so many sketches that the cap could matter."""
    if isinstance(n, bool) or not isinstance(n, Integral) or int(n) < 1:
        kind = ValueError if isinstance(n, Integral) else TypeError
        raise kind(f"n must be a whole number from 1 up, got {n!r:.40}; 1 gives the union")
    return min(int(n), 1 << 31)


def _choice(name: str, default: str, *others: str) -> Parameter:
    check = partial(check_choice, name, allowed=(default, *others))
    return Parameter(name, "option", default, check)


VALUE = Parameter("value", "values")
HASH = Parameter("hash", "values")
ARRAY = Parameter("array", "values")
SKETCH = Parameter("sketch", "sketches")
SKETCHES = Parameter("sketches", "sketches")
A = Parameter("a", "sketches")
B = Parameter("b", "sketches")
HLL = Parameter("hll", "sketches")
# The n of "at least n": a column, or one number.
N = Parameter("n", "numbers", check=_check_least)
# The parser checks it, together with the sketches' names.
EXPRESSION = Parameter("expression", "option")
P = Parameter("p", "option", DEFAULT_P, check_precision)
# A union's limit on the precision. None is no limit.
CAP = Parameter("p", "option", MAX_COLUMN_P, _check_cap)
ESTIMATOR = _choice("estimator", "ml", "fgra")
HLL_ESTIMATOR = _choice("estimator", "ml", "corrected_raw")
COMPACT = Parameter("compact", "option", False, partial(check_flag, "compact"))
CONFIDENCE = Parameter("confidence", "option", 0.95, _check_confidence)
# Python's alone. SQL has functions whose names end in `_hashed`.
HASHED = Parameter("hashed", "option", False, _check_hashed)


def refuse_column_as_p(function: str, p: object, pair: str) -> None:
    """Whoever gives a second column where `p` belongs means to count pairs."""
    try:
        P.check(p)
    except TypeError as error:
        remedy = f"to count pairs of columns, pass a list: ull_{function}({pair})"
        raise TypeError(f"{error}; {remedy}") from None
