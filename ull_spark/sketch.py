"""The UltraLogLog sketch, for use without Spark."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from ._checks import check_bytes, check_choice, check_precision
from ._core import bounds, martingale, overlap_bounds, overlap_estimate
from ._core.limits import DEFAULT_P, MAX_P
from ._core.shared_sketch import State
from ._functions.parameters import COMPACT, CONFIDENCE
from ._registers import RegisterSketch
from .hll import HyperLogLog
from .results import Bounds, Overlap, overlap_fields

if TYPE_CHECKING:
    from typing import Self


class UltraLogLog(RegisterSketch):
    """Counts distinct values in 2^p bytes, with a relative standard error of 0.76 / sqrt(2^p).

    Its bytes are those of `ull_sketch_agg` over the same values, in any order. Threads may share
    one sketch.

    Parameters
    ----------
    p : int, default 12
        The precision, 3 to 26.
    compact : bool, default False
        Keep up to 2^p / 8 values as tokens of 4 bytes, which count them all but exactly. Past
        that, or once merged with a dense sketch, it is the ordinary 2^p bytes.

    Examples
    --------
    >>> monday, tuesday = UltraLogLog(), UltraLogLog()
    >>> monday.update(["ann", "bob", None])
    >>> tuesday.update(["bob", "cy"])
    >>> monday | tuesday
    <UltraLogLog p=12, about 3 distinct>
    >>> small = UltraLogLog(compact=True)
    >>> small.update(["ann", "bob"])
    >>> len(small.to_bytes()), len(small.to_dense().to_bytes())
    (11, 4096)
    """

    __slots__ = ()

    def __init__(self, p: int = DEFAULT_P, *, compact: bool = False) -> None:
        self._state = State(check_precision(p, MAX_P), COMPACT.check(compact))

    def estimate(self, estimator: Literal["ml", "fgra", "gra"] = "ml") -> float:
        """Estimate the number of distinct values: 0.0 if empty, infinity if saturated.

        A compact sketch has one estimate, from its tokens, whichever estimator is named.
        """
        check_choice("estimator", estimator, ("ml", "fgra", "gra"))
        return self._state.estimate(estimator)

    def bounds(self, confidence: float = 0.95) -> Bounds:
        """The estimate, within an interval that holds the true count with this probability."""
        return Bounds(*bounds.bounds(self._state.to_bytes(), CONFIDENCE.check(confidence)))

    def overlap(self, other: Self) -> Overlap:
        """Estimate what two sets share, by joint maximum likelihood at the lower precision.

        The error grows with the union, so a small overlap of large sets is uncertain. Two
        compact sketches are compared token by token, which is all but exact.
        """
        self._check_peer(other)
        fields = overlap_fields(
            overlap_estimate.overlap(self._state.to_bytes(), other._state.to_bytes())
        )
        return Overlap(*(field.item() for field in fields))

    def intersection_bounds(self, other: Self, confidence: float = 0.95) -> Bounds:
        """`overlap`'s intersection, within an interval that holds the truth with this probability.

        A lower bound of 0 means that the sets may well share nothing.
        """
        self._check_peer(other)
        stored = self.to_bytes(), other.to_bytes()
        return Bounds(*overlap_bounds.intersection_bounds(*stored, CONFIDENCE.check(confidence)))

    def state_change_probability(self) -> float:
        """The probability that one more new value changes the sketch."""
        return martingale.change_probability(self._state.to_bytes())

    def to_dense(self) -> Self:
        """Return a copy in the form of 2^p bytes, which hash4j reads. There is no way back."""
        return self._wrap(self._state.copy(dense=True))

    def to_hll(self) -> HyperLogLog:
        """Return the HyperLogLog of the same values. There is no way back."""
        return HyperLogLog._wrap(self._state.copy(dense=True))

    def to_bytes(self) -> bytes:
        """Return the stored form: the 2^p registers, or a compact sketch's tokens."""
        return self._state.to_bytes()

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Self:
        """Read a stored sketch of either form. Foreign or damaged bytes raise ValueError."""
        return cls._wrap(State.load(check_bytes(data)))
