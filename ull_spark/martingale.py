"""Counting a single stream, with less error than any mergeable estimate."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from ._checks import check_precision
from ._core.limits import DEFAULT_P, MAX_P
from ._core.martingale import Counter
from ._core.objects import hash_object
from ._input.hashes import Hashes, given_hash_batches, hash_batches
from .sketch import UltraLogLog


class MartingaleCounter:
    """Counts one stream with a relative standard error of 0.66 / sqrt(2^p).

    It updates its estimate as values arrive, at constant cost. The estimate depends on their
    order, so counters cannot be merged; their `sketch`es can. Threads may share one counter.

    Examples
    --------
    >>> counter = MartingaleCounter()
    >>> counter.update(["ann", "bob", "ann"])
    >>> round(counter.estimate())
    2
    """

    __slots__ = ("_counter",)

    def __init__(self, p: int = DEFAULT_P) -> None:
        self._counter = Counter(bytearray(1 << check_precision(p, MAX_P)), 0.0, count=False)

    @property
    def p(self) -> int:
        """The precision: the sketch has 2^p registers."""
        return self._counter.p

    @property
    def sketch(self) -> UltraLogLog:
        """A copy of the values' ordinary sketch, to store or merge."""
        return UltraLogLog.from_bytes(self._counter.snapshot()[0])

    def add(self, value: object) -> None:
        """Record one value. None is skipped."""
        if (value_hash := hash_object(value)) is not None:
            self._counter.add_hash(value_hash)

    def update(self, values: Any) -> None:
        """Record values in order, as `UltraLogLog.update` does."""
        self._record(hash_batches(values))

    def add_hashes(self, hashes: Any) -> None:
        """Record values that are already uniform 64-bit hashes (uint64 or int64)."""
        self._record(given_hash_batches(hashes))

    def estimate(self) -> float:
        """The unbiased estimate of the number of distinct values."""
        return self._counter.estimate()

    def _record(self, batches: Iterator[Hashes]) -> None:
        """A single batch is already hashed whole, and so needs no copy to fall back on."""
        first = list(islice(filter(len, batches), 2))
        if len(first) == 1:
            self._counter.add_hashes(first[0])
        elif first:
            self._counter.add_batches(chain(first, batches))

    def __getstate__(self) -> tuple[bytes, float]:
        return self._counter.snapshot()

    def __setstate__(self, state: tuple[bytes, float]) -> None:
        registers = UltraLogLog.from_bytes(state[0]).to_dense().to_bytes()
        self._counter = Counter(bytearray(registers), state[1])

    def __repr__(self) -> str:
        return f"<MartingaleCounter p={self.p}, about {self.estimate():,.0f} distinct>"
