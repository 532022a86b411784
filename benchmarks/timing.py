"""Interleaved timing, and the tables that report it."""

import statistics
import time
from collections.abc import Callable, Iterable, Mapping

Timer = Callable[[], float]


def timed(work: Callable[[], object]) -> Timer:
    def run() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return run


def medians(timers: Mapping[str, Timer], rounds: int, warm_up: int = 1) -> dict[str, float]:
    """Run the timers in turn, so that a slow spell of the machine falls on all of them."""
    seconds: dict[str, list[float]] = {name: [] for name in timers}
    for _ in range(warm_up + rounds):
        for name, timer in timers.items():
            seconds[name].append(timer())
    return {name: statistics.median(times[warm_up:]) for name, times in seconds.items()}


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(titles)
    print_row("---" for _ in titles)


def speed_up(peer: float, ours: float, target: float) -> str:
    """The ratio beside its target, and a mark if it falls short."""
    ratio = peer / ours
    return f"{ratio:.2f}x (target {target:.3g}x{'' if ratio >= target else ', MISSED'})"


def slow_down(ours: float, base: float, target: float) -> str:
    ratio = ours / base
    return f"{ratio:.2f}x (at most {target:.3g}x{'' if ratio <= target else ', MISSED'})"
