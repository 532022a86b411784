"""Questions about any number of sketches, for use without Spark."""

from collections.abc import Iterable
from typing import TypeAlias

from ._checks import check_bytes
from ._core import set_sizes
from ._core.objects import is_null
from ._core.set_expression import MOST_SKETCHES, parse, too_many_sketches
from ._functions.parameters import CONFIDENCE, N
from .results import Bounds
from .sketch import UltraLogLog

Sketch: TypeAlias = UltraLogLog | bytes | bytearray | memoryview | None


def _stored(sketches: Iterable[Sketch]) -> list[bytes | None]:
    if isinstance(sketches, (UltraLogLog, bytes, bytearray, memoryview, str)):
        raise TypeError(f"expected many sketches, got {sketches!r:.40}; put it in a list")
    given = list(sketches)
    if len(given) > MOST_SKETCHES:
        raise too_many_sketches(len(given))
    return [
        None
        if is_null(one)
        else one.to_bytes()
        if isinstance(one, UltraLogLog)
        else check_bytes(one)
        for one in given
    ]


def set_size(expression: str, /, *, confidence: float = 0.95, **sketches: Sketch) -> Bounds:
    """Estimate how many values a set expression holds, with bounds at this confidence.

    It has names, brackets, and `|`, `&`, `-` and `^` with Python's precedence. None is the empty
    set. The error grows with the union, so a result under 1% of that is mostly noise.

    Examples
    --------
    >>> bought, visited, left = (UltraLogLog(compact=True) for _ in range(3))
    >>> bought.update(["ann", "bob", "cy"])
    >>> visited.update(["bob", "cy", "di"])
    >>> left.update(["cy"])
    >>> set_size("(bought & visited) - left", bought=bought, visited=visited, left=left)
    Bounds(lower=1.0, estimate=1.0, upper=1.0)
    """
    parsed = parse(expression, sketches)
    stored = _stored(sketches[name] for name in parsed.names)
    return Bounds(*set_sizes.set_size_of_stored(parsed, stored, CONFIDENCE.check(confidence)))


def at_least(sketches: Iterable[Sketch], n: int, confidence: float = 0.95) -> Bounds:
    """Estimate how many values are in `n` or more of the sketches. None is the empty set."""
    least, confidence = N.check(n), CONFIDENCE.check(confidence)
    return Bounds(*set_sizes.at_least_of_stored(_stored(sketches), least, confidence))


def frequencies(sketches: Iterable[Sketch], confidence: float = 0.95) -> list[Bounds]:
    """Estimate how many values are in exactly 1, 2 and so on up to all of the sketches.

    Examples
    --------
    >>> days = [UltraLogLog(compact=True) for _ in range(3)]
    >>> for day, users in zip(days, ["abc", "bc", "cd"]):
    ...     day.update(list(users))
    >>> [bounds.estimate for bounds in frequencies(days)]
    [2.0, 1.0, 1.0]
    """
    found = set_sizes.frequencies_of_stored(_stored(sketches), CONFIDENCE.check(confidence))
    return [Bounds(*row) for row in found.tolist()]
