"""The working tree against each release. Each has a JVM of its own, and they run in turn."""

import argparse
import os
import statistics
import subprocess
import sys
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from .released_cases import ANSWER, CASES, SINCE
from .timing import medians, print_header, print_row

MOST_RATIO = 1.05
# A case that takes many seconds gets one warm-up and one round in each JVM.
LONG_CASES = {"keys that spill"}


@contextmanager
def runner(tree: Path) -> Iterator[Callable[[str], float]]:
    """Gives a function that times a case with this tree's package, and today's benchmarks."""
    with TemporaryDirectory() as path:
        Path(path, "benchmarks").symlink_to(Path(__file__).parent)
        Path(path, "ull_spark").symlink_to(tree.resolve() / "ull_spark")
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "benchmarks.released_cases"],
            env=os.environ | {"PYTHONPATH": path},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as process:

            def run(case: str) -> float:
                print(case, file=process.stdin, flush=True)
                for line in process.stdout:
                    if line.startswith(ANSWER):
                        return float(line.removeprefix(ANSWER))
                raise RuntimeError(f"{tree} failed in the case {case!r}")

            yield run


def has(tree: str, case: str) -> bool:
    return tree == "now" or tuple(map(int, tree.split("."))) >= SINCE.get(case, ())


def race(trees: dict[str, Path], cases: list[str], rounds: int) -> Iterator[tuple[str, dict]]:
    with ExitStack() as stack:
        runners = {name: stack.enter_context(runner(tree)) for name, tree in trees.items()}
        for case in cases:
            timers = {name: partial(run, case) for name, run in runners.items() if has(name, case)}
            yield case, medians(timers, *((1, 1) if case in LONG_CASES else (rounds, 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("releases", nargs="+", type=Path, help="built, in folders named for them")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--starts", type=int, default=1, help="no two JVMs compile quite alike")
    options = parser.parse_args()
    trees = {"now": Path()} | {release.name: release for release in options.releases}
    times = defaultdict(partial(defaultdict, list))
    print_header("case", "now, s", *(f"{name}, s (now / that)" for name in list(trees)[1:]), "")
    for start in range(options.starts):
        # The trees take turns to go first, so that no place in the order favours one of them.
        order = deque(trees.items())
        order.rotate(start)
        for case, seconds in race(dict(order), options.cases, options.rounds):
            for name, time in seconds.items():
                times[case][name].append(time)
            if start == options.starts - 1:
                report(case, {n: statistics.mean(t) for n, t in times[case].items()}, list(trees))


def report(case: str, seconds: dict[str, float], names: list[str]) -> None:
    now = seconds.pop("now")
    cells = (
        f"{seconds[n]:.2f} ({now / seconds[n]:.2f})" if n in seconds else "" for n in names[1:]
    )
    slower = any(now > MOST_RATIO * then for then in seconds.values())
    print_row([case, f"{now:.2f}", *cells, f"over {MOST_RATIO}, MISSED" if slower else ""])


if __name__ == "__main__":
    main()
