"""The UltraLogLog sketch, for use without Spark."""

from typing import Self

from ._checks import Estimator, check_bytes, check_estimator
from ._core import estimation, registers
from ._registers import RegisterSketch


class UltraLogLog(RegisterSketch):
    """Counts distinct values in 2^p bytes, with a relative standard error of 0.76 / sqrt(2^p).

    Its bytes are those of `ull_sketch_agg` over the same values, in any order.

    Parameters
    ----------
    p : int, default 12
        The precision, 3 to 26.

    Examples
    --------
    >>> monday, tuesday = UltraLogLog(), UltraLogLog()
    >>> monday.update(["ann", "bob", None])
    >>> tuesday.update(["bob", "cy"])
    >>> monday | tuesday
    <UltraLogLog p=12, about 3 distinct>
    """

    __slots__ = ()

    def estimate(self, estimator: Estimator = "ml") -> float:
        """Estimate the number of distinct values: 0.0 if empty, infinity if saturated."""
        check_estimator(estimator)
        return estimation.estimate(self._registers, estimator)

    def to_bytes(self) -> bytes:
        """Return the 2^p registers, which are the stored format."""
        return bytes(self._registers)

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Self:
        """Read a stored sketch. Foreign or damaged bytes raise ValueError."""
        copied = check_bytes(data)
        registers.validate(copied)
        return cls._wrap(copied)
