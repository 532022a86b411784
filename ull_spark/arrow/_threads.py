"""Runs the core's work, which releases the GIL, on several threads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import TypeVar

from ._chunks import Objects, Rows, slices

# Less work than this is done sooner than another thread wakes.
WORTH_A_THREAD_ROWS = 1 << 13
WORTH_A_THREAD_BYTES = 1 << 20

Item = TypeVar("Item")
Result = TypeVar("Result")


class Team:
    """The calling thread and its helpers. They start when first needed, and end with `close`.

    ThreadPoolExecutor would refuse to work, or even load, once the main thread has ended.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._helpers: list[Thread] = []
        self._tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def close(self) -> None:
        for _ in self._helpers:
            self._tasks.put(None)
        for helper in self._helpers:
            helper.join()

    def _help(self) -> None:
        while task := self._tasks.get():
            task()
            del task  # it holds a batch

    def _submit(self, work: Callable[[Item], Result], item: Item, helpers: int) -> Future[Result]:
        future: Future[Result] = Future()

        def run() -> None:
            try:
                future.set_result(work(item))
            except BaseException as error:
                future.set_exception(error)

        # Python may be shutting down, or the system out of threads.
        with suppress(RuntimeError):
            while len(self._helpers) < helpers:
                helper = Thread(target=self._help, name="ull_spark", daemon=True)
                helper.start()
                self._helpers.append(helper)
        if self._helpers:
            self._tasks.put(run)
        else:
            run()
        return future

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Do one item on each thread at a time, so that Ctrl-C waits for no more than that."""
        results = []
        for first in range(0, len(items), self.size):
            others = items[first + 1 : first + self.size]
            helped = [self._submit(work, item, len(others)) for item in others]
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
