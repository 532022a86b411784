"""Runs the core's work, which releases the GIL, on several threads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ._chunks import Objects, Rows, slices

# Less work than this is done sooner than another thread wakes.
WORTH_A_THREAD_ROWS = 1 << 13
WORTH_A_THREAD_BYTES = 1 << 20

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

    def rounds(self, chunks: Iterable[Rows], read_ahead: bool) -> Iterator[list[Rows]]:
        """Give the threads a chunk each at a time, or else a part each of one chunk."""
        held: list[Rows] = []
        for rows in chunks:
            # Python objects need the GIL, and a chunk's dicts decide how the next one is read.
            if any(isinstance(column, Objects) for column in rows.columns):
                yield [*held, rows]
            elif not read_ahead:
                yield list(slices(rows, max(WORTH_A_THREAD_ROWS, -(-len(rows) // self.size))))
            elif len(held) + 1 < self.size:
                held.append(rows)
                continue
            else:
                yield [*held, rows]
            held = []
        yield held


ALONE = Team(1)
