"""Counting a single stream, with less error than any mergeable estimate."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._checks import check_precision
from ._core import martingale
from ._core.limits import DEFAULT_P, MAX_P
from ._core.objects import hash_object
from ._values import Hashes, as_hashes, hash_batches, may_fail_midway
from .sketch import UltraLogLog


class MartingaleCounter:
    """Counts one stream with a relative standard error of 0.66 / sqrt(2^p).

    It updates its estimate as values arrive, at constant cost. The estimate depends on their
    order, so counters cannot be merged; their `sketch`es can.

    Examples
    --------
    >>> counter = MartingaleCounter()
    >>> counter.update(["ann", "bob", "ann"])
    >>> round(counter.estimate())
    2
    """

    __slots__ = ("_changing", "_estimate", "_registers")

    def __init__(self, p: int = DEFAULT_P) -> None:
        self._registers = bytearray(1 << check_precision(p, MAX_P))
        self._estimate = 0.0
        self._changing = 0

    @property
    def p(self) -> int:
        """The precision: the sketch has 2^p registers."""
        return len(self._registers).bit_length() - 1

    @property
    def sketch(self) -> UltraLogLog:
        """A copy of the values' ordinary sketch, to store or merge."""
        return UltraLogLog.from_bytes(self._registers)

    def add(self, value: object) -> None:
        """Record one value. None is skipped."""
        if (value_hash := hash_object(value)) is not None:
            self._insert(self._registers, [np.array([value_hash], np.uint64)])

    def update(self, values: Any) -> None:
        """Record values in order, as `UltraLogLog.update` does."""
        risky, batches = may_fail_midway(hash_batches(values))
        self._insert(bytearray(self._registers) if risky else self._registers, batches)

    def add_hashes(self, hashes: Any) -> None:
        """Record values that are already uniform 64-bit hashes (uint64 or int64)."""
        self._insert(self._registers, [as_hashes(hashes)])

    def estimate(self) -> float:
        """The unbiased estimate of the number of distinct values."""
        return self._estimate

    def _insert(self, registers: bytearray, batches: Iterable[Hashes]) -> None:
        state = self._estimate, self._changing
        for hashes in batches:
            state = martingale.insert(registers, hashes, *state)
        self._registers = registers
        self._estimate, self._changing = state

    def __getstate__(self) -> tuple[bytes, float]:
        return bytes(self._registers), self._estimate

    def __setstate__(self, state: tuple[bytes, float]) -> None:
        self._registers = bytearray(UltraLogLog.from_bytes(state[0]).to_dense().to_bytes())
        self._estimate = state[1]
        self._changing = martingale.changing_hashes(self._registers)

    def __repr__(self) -> str:
        return f"<MartingaleCounter p={self.p}, about {self._estimate:,.0f} distinct>"
