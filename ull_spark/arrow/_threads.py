"""Runs the core's work, which releases the GIL, on several threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Team(ThreadPoolExecutor):
    """The calling thread and its helpers. They start when first needed, and end with `with`."""

    def __init__(self, size: int) -> None:
        super().__init__(max(1, size - 1), "ull_spark")
        self.size = size

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Do one item on each thread at a time, so that Ctrl-C waits for no more than that."""
        results = []
        for first in range(0, len(items), self.size):
            helped = [self.submit(work, item) for item in items[first + 1 : first + self.size]]
            results.append(work(items[first]))
            results += [future.result() for future in helped]
        return results


ALONE = Team(1)
