"""Questions about sets whose answers are known. The tests use them too."""

from collections.abc import Callable, Sequence
from functools import cache
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from ull_spark import Bounds, UltraLogLog, at_least, set_size

UNION = 300_000


class Audience(NamedTuple):
    # Which values each input holds, as a row of flags, given the size of the union.
    members: Callable[[int], np.ndarray]
    # An expression of the inputs a, b, c and so on, or the n of "at least n".
    question: str | int


def regions(**shares: float) -> Callable[[int], np.ndarray]:
    """`ab=0.1` gives a tenth of the union to just a and b."""
    names = ascii_lowercase[: ascii_lowercase.index(max("".join(shares))) + 1]

    def members(union: int) -> np.ndarray:
        flags = [[name in region for region in shares] for name in names]
        return np.repeat(flags, [round(union * share) for share in shares.values()], axis=1)

    return members


def days(count: int, *kinds: tuple[float, float]) -> Callable[[int], np.ndarray]:
    """Each kind of user is a share, who come on one day, and by this chance on any other."""

    def members(union: int) -> np.ndarray:
        rng = np.random.default_rng(count)
        chances = np.repeat([c for _, c in kinds], [round(union * share) for share, _ in kinds])
        flags = np.array([rng.random(len(chances), np.float32) < chances for _ in range(count)])
        flags[rng.integers(count, size=len(chances)), np.arange(len(chances))] = True
        return flags

    return members


def three_share(share: float) -> Audience:
    alone, paired = (1 - share) / 4, (1 - share) / 12
    shares = dict.fromkeys("abc", alone) | dict.fromkeys(["ab", "ac", "bc"], paired)
    return Audience(regions(**shares, abc=share), "a & b & c")


TABLE = {
    "two sets, a third shared": Audience(regions(a=1 / 3, b=1 / 3, ab=1 / 3), "a & b"),
    "three sets share 1% of the union": three_share(0.01),
    "three sets share 10%": three_share(0.1),
    "three sets share 50%": three_share(0.5),
    "(a & b) - c, 7.5% of the union": three_share(0.1)._replace(question="(a & b) - c"),
    "three sets, one a hundredth of the others": Audience(
        regions(a=0.33, b=0.33, ab=0.3333, abc=0.0033, c=0.0034), "a & b & c"
    ),
    "all 7 days, 2.5% of the union": Audience(days(7, (0.025, 1), (0.975, 0.2)), 7),
    "at least 3 of 30 days": Audience(days(30, (0.2, 0.4), (0.8, 0.07)), 3),
    "the same, where few come back": Audience(days(30, (0.05, 0.2), (0.95, 0.005)), 3),
}
FURTHER = {
    "three sets share nothing": three_share(0),
    "disjoint sets": Audience(regions(a=0.5, b=0.5), "a & b"),
    "one set inside another": Audience(regions(b=0.7, ab=0.3), "a - b"),
    "a compact set among dense ones": Audience(
        regions(a=0.4, b=0.4, ab=0.1985, abc=0.001, c=0.0005), "a & b & c"
    ),
    "at least 20 of 366 days": Audience(days(366, (0.1, 0.1), (0.9, 0.01)), 20),
    "all 366 days": Audience(days(366, (0.05, 1), (0.95, 0.01)), 366),
}


@cache
def _inputs(audience: Audience, union: int) -> tuple[list[np.ndarray], int]:
    flags = audience.members(union)
    if isinstance(audience.question, int):
        inside = flags.sum(axis=0) >= audience.question
    else:
        sets = {
            name: set(np.flatnonzero(row))
            for name, row in zip(ascii_lowercase, flags, strict=False)
        }
        inside = [1] * len(eval(audience.question, sets))
    return [*map(np.flatnonzero, flags)], int(np.sum(inside))


def truth(audience: Audience, union: int = UNION) -> int:
    return _inputs(audience, union)[1]


def sketches(
    audience: Audience, p: int, rng: np.random.Generator, union: int = UNION
) -> list[UltraLogLog]:
    """The same sets, of new values each time. Those that fit are compact."""
    hashes, made = rng.bit_generator.random_raw(union + 100), []
    for places in _inputs(audience, union)[0]:
        made.append(UltraLogLog(p, compact=True))
        made[-1].add_hashes(hashes[places])
    return made


def ask(audience: Audience, inputs: Sequence[UltraLogLog]) -> Bounds:
    if isinstance(audience.question, int):
        return at_least(inputs, audience.question)
    return set_size(audience.question, **dict(zip(ascii_lowercase, inputs, strict=False)))
