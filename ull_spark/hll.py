"""HyperLogLog, for combining new sketches with history that was recorded as HLL."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._checks import check_bytes
from ._core import hll
from ._core.limits import MAX_P
from ._core.shared_sketch import State
from ._functions.parameters import HLL_ESTIMATOR, HllEstimator
from ._registers import RegisterSketch

if TYPE_CHECKING:
    from typing import Self

__all__ = ["HllEstimator", "HyperLogLog", "check_hll_estimator"]


def check_hll_estimator(estimator: object) -> None:
    HLL_ESTIMATOR.check(estimator)


class HyperLogLog(RegisterSketch):
    """A HyperLogLog in hash4j's layout: 2^p registers of 6 bits, with 1.04 / sqrt(2^p) error.

    It combines only with history that used the same hash, which Spark's `hll_sketch_agg` does
    not. It cannot become an `UltraLogLog`, since it lacks two bits of each register.

    Examples
    --------
    >>> history, today = HyperLogLog(), UltraLogLog()
    >>> history.update(["ann", "bob"])
    >>> today.update(["bob", "cy"])
    >>> history | today.to_hll()
    <HyperLogLog p=12, about 3 distinct>
    """

    __slots__ = ()

    def estimate(self, estimator: HllEstimator = "ml") -> float:
        """Estimate the number of distinct values: 0.0 if empty, infinity if saturated."""
        check_hll_estimator(estimator)
        return hll.estimate(self._state.to_bytes(), estimator == "ml")

    def to_bytes(self) -> bytes:
        """Return the packed registers: 0.75 * 2^p bytes."""
        return hll.pack(self._state.to_bytes())

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Self:
        """Read packed registers. Foreign or damaged bytes raise ValueError."""
        return cls._wrap(State.load(hll.unpack(check_bytes(data), MAX_P)))
