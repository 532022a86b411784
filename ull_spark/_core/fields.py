"""The struct type that a column of dicts stands for."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .limits import MAX_DEPTH, too_deep

_NESTED = (dict, list, tuple, np.ndarray)


def _records(values: Iterable[Any], depth: int = 0) -> Iterator[dict[Any, Any]]:
    if depth > MAX_DEPTH:
        raise too_deep()
    for value in values:
        if isinstance(value, dict):
            yield value
        elif isinstance(value, (list, tuple)) or (isinstance(value, np.ndarray) and value.ndim):
            yield from _records(value, depth + 1)


class Fields:
    """The values are read only once a dict is met, so other columns pay nothing."""

    def __init__(self, values: Iterable[Any]) -> None:
        self._values = values

    @property
    def is_settled(self) -> bool:
        return "members" in vars(self)

    @cached_property
    def members(self) -> "dict[str, Fields]":
        """Every key in order of first appearance, as in pyarrow, with the fields inside it."""
        inside: dict[str, list[Any]] = {}
        for record in _records(self._values):
            for name, member in record.items():
                if isinstance(name, str):
                    nested = inside.setdefault(name, [])
                    if isinstance(member, _NESTED):
                        nested.append(member)
        return {name: Fields(nested) for name, nested in inside.items()}
