"""The UltraLogLog sketch, for use without Spark."""

from typing import Literal, Self

from ._checks import check_bytes, check_choice, check_confidence
from ._core import bounds, estimation, martingale, overlap, registers
from ._registers import RegisterSketch
from .hll import HyperLogLog
from .results import Bounds, Overlap, overlap_fields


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

    def estimate(self, estimator: Literal["ml", "fgra", "gra"] = "ml") -> float:
        """Estimate the number of distinct values: 0.0 if empty, infinity if saturated."""
        check_choice("estimator", estimator, ("ml", "fgra", "gra"))
        return estimation.estimate(self._registers, estimator)

    def bounds(self, confidence: float = 0.95) -> Bounds:
        """The estimate, within an interval that holds the true count with this probability."""
        return Bounds(*bounds.bounds(self._registers, check_confidence(confidence)))

    def overlap(self, other: Self) -> Overlap:
        """Estimate what two sets share, by joint maximum likelihood at the lower precision.

        The error grows with the union, so a small overlap of large sets is uncertain.
        """
        self._check_peer(other)
        fields = overlap_fields(overlap.overlap(self._registers, other._registers))
        return Overlap(*(field.item() for field in fields))

    def state_change_probability(self) -> float:
        """The probability that one more new value changes the sketch."""
        changing = martingale.changing_hashes(self._registers)
        # That count wraps to 0 for an empty sketch, and is 0 for a saturated one.
        return changing / 2**64 if changing else float(self._registers[0] == 0)

    def to_hll(self) -> HyperLogLog:
        """Return the HyperLogLog of the same values. There is no way back."""
        return HyperLogLog._wrap(bytearray(self._registers))

    def to_bytes(self) -> bytes:
        """Return the 2^p registers, which are the stored format."""
        return bytes(self._registers)

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Self:
        """Read a stored sketch. Foreign or damaged bytes raise ValueError."""
        copied = check_bytes(data)
        registers.validate(copied)
        return cls._wrap(copied)
