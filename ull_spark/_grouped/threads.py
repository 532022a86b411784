"""Runs the core's work, which releases the GIL, on several threads."""

from _thread import start_new_thread
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Generic, TypeVar

import pyarrow as pa

from .._checks import check_threads
from .._input.chunks import Objects, Rows, slices

# Less work than this is done sooner than another thread wakes.
WORTH_A_THREAD_ROWS = 1 << 13
WORTH_A_THREAD_BYTES = 1 << 20

Item = TypeVar("Item")
Result = TypeVar("Result")


class _Promise(Generic[Result]):
    """Work that one thread runs, and whose result or error another takes."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._work = work
        self._outcome: SimpleQueue[Result | BaseException] = SimpleQueue()

    def run(self) -> None:
        try:
            self._outcome.put(self._work())
        except BaseException as error:
            self._outcome.put(error)

    def result(self) -> Result:
        outcome = self._outcome.get()
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome


class Team:
    """The calling thread and its helpers. They start when first needed, and end with `close`.

    ThreadPoolExecutor would refuse to work, or even load, once the main thread has ended. And
    Ctrl-C can leave the lock of a Future or an Event held, so the caller waits on SimpleQueues.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.is_closed = False
        self._helpers: list[Thread] = []
        self._tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def close(self) -> None:
        """It may be called again. A helper that is still starting will end by itself."""
        self.is_closed = True
        self._tasks.put(None)
        for helper in self._helpers:
            if helper.is_alive():
                helper.join()

    def _help(self) -> None:
        while task := self._tasks.get():
            task()
            del task  # it holds a batch
        self._tasks.put(None)  # for the next helper

    def _start_helper(self) -> None:
        """`Thread.start` waits on an Event, so it runs on a bare thread, safe from Ctrl-C."""
        helper = Thread(target=self._help, name="ull_spark", daemon=True)
        started: _Promise[None] = _Promise(helper.start)
        self._helpers.append(helper)
        try:
            start_new_thread(started.run, ())
            started.result()
        except RuntimeError:
            self._helpers.pop()
            raise

    def _submit(self, work: Callable[[], Result], helpers: int) -> _Promise[Result]:
        promise = _Promise(work)
        # Python may be shutting down, or the system out of threads.
        with suppress(RuntimeError):
            while len(self._helpers) < helpers:
                self._start_helper()
        if self._helpers:
            self._tasks.put(promise.run)
        else:
            promise.run()
        return promise

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Do one item on each thread at a time, so that Ctrl-C waits for no more than that."""
        results = []
        for first in range(0, len(items), self.size):
            others = items[first + 1 : first + self.size]
            helped = [self._submit(partial(work, item), len(others)) for item in others]
            results.append(work(items[first]))
            results += [promise.result() for promise in helped]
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


def team_of(threads: int | None) -> Team:
    return Team(pa.cpu_count() if threads is None else check_threads(threads))


ALONE = Team(1)
