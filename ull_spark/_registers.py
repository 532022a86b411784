"""What every mergeable sketch does with its state."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checks import check_precision
from ._core.limits import DEFAULT_P, MAX_P
from ._core.objects import hash_object
from ._core.shared_sketch import State
from ._input.hashes import Hashes, given_hash_batches, hash_batches

if TYPE_CHECKING:
    from typing import Self


class RegisterSketch(ABC):
    __slots__ = ("_state",)

    def __init__(self, p: int = DEFAULT_P) -> None:
        self._state = State(check_precision(p, MAX_P))

    @classmethod
    def _wrap(cls, state: State) -> Self:
        sketch = cls.__new__(cls)
        sketch._state = state
        return sketch

    @property
    def p(self) -> int:
        """The precision: the sketch has 2^p registers."""
        return self._state.p

    def add(self, value: object) -> None:
        """Record one value. None is skipped."""
        if (value_hash := hash_object(value)) is not None:
            self._state.add_hash(value_hash)

    def update(self, values: Any) -> None:
        """Record any iterable, column or stream. A table's rows count as structs.

        Nulls are skipped. NaN is a value, except in pandas, which calls it missing. If a value
        is refused, or the call is interrupted, none is recorded.
        """
        self._record(hash_batches(values))

    def add_hashes(self, hashes: Any) -> None:
        """Record values that are already uniform 64-bit hashes (uint64 or int64)."""
        self._record(given_hash_batches(hashes))

    def _record(self, batches: Iterator[Hashes]) -> None:
        """Change the sketch in one step, at the end, so that other threads run meanwhile."""
        held, count = [next(batches)], 0
        for hashes in batches:
            if len(hashes):
                held.append(hashes)
            count += len(hashes)
            # Until here, the hashes take less room and time than a second sketch would.
            if count >= 1 << (self.p - 3):
                staged = State(self.p, self._state.compact)
                for batch in chain(held, batches):
                    staged.stage_hashes(batch)
                self._state.merge(staged)
                return
        self._state.add_hashes(held[0] if len(held) == 1 else np.concatenate(held))

    def merge(self, other: Self) -> Self:
        """Add another sketch to this one, at the lower of their precisions, and return this one."""
        self._check_peer(other)
        self._state.merge(other._state)
        return self

    def downsize(self, p: int) -> Self:
        """Return a copy with precision at most p, as if it had been recorded so."""
        return self._wrap(self._state.copy(check_precision(p, MAX_P)))

    def copy(self) -> Self:
        """Return an independent copy."""
        return self._wrap(self._state.copy())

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

    def __bytes__(self) -> bytes:
        return self.to_bytes()

    def __sizeof__(self) -> int:
        return super().__sizeof__() + self._state.nbytes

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
        form = ", compact" if self._state.compact else ""
        return f"<{type(self).__name__} p={self.p}{form}, about {self.estimate():,.0f} distinct>"
