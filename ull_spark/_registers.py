"""What every mergeable sketch does with its array of registers."""

from abc import ABC, abstractmethod
from typing import Any, Self

from ._checks import check_precision
from ._core import registers
from ._core.limits import DEFAULT_P, MAX_P
from ._core.objects import hash_object
from ._values import as_hashes, hash_batches, may_fail_midway


class RegisterSketch(ABC):
    __slots__ = ("_registers",)

    def __init__(self, p: int = DEFAULT_P) -> None:
        self._registers = bytearray(1 << check_precision(p, MAX_P))

    @classmethod
    def _wrap(cls, valid_registers: bytearray) -> Self:
        sketch = cls.__new__(cls)
        sketch._registers = valid_registers
        return sketch

    @property
    def p(self) -> int:
        """The precision: the sketch has 2^p registers."""
        return len(self._registers).bit_length() - 1

    def add(self, value: object) -> None:
        """Record one value. None is skipped."""
        if (value_hash := hash_object(value)) is not None:
            registers.insert_one(self._registers, value_hash)

    def update(self, values: Any) -> None:
        """Record an iterable, a NumPy array, a pandas Series or any Arrow column.

        Nulls are skipped. NaN is a value, except in pandas, which calls it missing. If a value
        is refused, none is recorded.
        """
        risky, batches = may_fail_midway(hash_batches(values))
        target = bytearray(self._registers) if risky else self._registers
        for hashes in batches:
            registers.insert(target, hashes)
        self._registers = target

    def add_hashes(self, hashes: Any) -> None:
        """Record values that are already uniform 64-bit hashes (uint64 or int64)."""
        registers.insert(self._registers, as_hashes(hashes))

    def merge(self, other: Self) -> Self:
        """Add another sketch to this one, at the lower of their precisions, and return this one."""
        self._check_peer(other)
        if other.p < self.p:
            self._registers = self.downsize(other.p)._registers
        registers.merge(self._registers, other._registers)
        return self

    def downsize(self, p: int) -> Self:
        """Return a copy with precision at most p, as if it had been recorded so."""
        lower = bytearray(1 << min(check_precision(p, MAX_P), self.p))
        registers.merge(lower, self._registers)
        return self._wrap(lower)

    def copy(self) -> Self:
        """Return an independent copy."""
        return self._wrap(bytearray(self._registers))

    def _check_peer(self, other: object) -> None:
        if not self._is_peer(other):
            name = type(self).__name__
            raise TypeError(
                f"expected another {name}, got {other!r:.80}; read bytes with {name}.from_bytes"
            )

    def _is_peer(self, other: object) -> bool:
        return isinstance(other, type(self)) or (
            isinstance(other, RegisterSketch) and isinstance(self, type(other))
        )

    @abstractmethod
    def to_bytes(self) -> bytes: ...

    @classmethod
    @abstractmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Self: ...

    @abstractmethod
    def estimate(self) -> float: ...

    def __or__(self, other: Self) -> Self:
        return self.copy().merge(other) if self._is_peer(other) else NotImplemented

    def __ior__(self, other: Self) -> Self:
        return self.merge(other) if self._is_peer(other) else NotImplemented

    def __eq__(self, other: Any) -> bool:
        return bool(self.to_bytes() == other.to_bytes()) if self._is_peer(other) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        # Only public names and the stored format, so that pickles outlive changes to the inside.
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} p={self.p}, about {self.estimate():,.0f} distinct>"
