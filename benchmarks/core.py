"""The Cython core beside hash4j and the datasketches package, at p=12.

Our loop for inserting is scalar, so AVX-512 gives it nothing that a CPU with AVX2 lacks. To hold
hash4j to AVX2, set JAVA_TOOL_OPTIONS=-XX:UseAVX=2.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import datasketches
import numpy as np
import pyarrow as pa

from ull_spark import UltraLogLog, arrow

from .timing import Timer, medians, print_header, print_row, speed_up, timed

VALUES = 1_000_000
PAIRS = 200
REPEATS = 10
SKETCHES = 1_000
VALUES_PER_SKETCH = 100_000


@contextmanager
def hash4j(jar: str, hashes: bytes, sketches: bytes) -> Iterator[Callable[[str], float]]:
    """One warm JVM that holds the same data, and times itself."""
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "hashes"), Path(folder, "sketches")
        files[0].write_bytes(hashes)
        files[1].write_bytes(sketches)
        command = ["java", "-cp", jar, Path(__file__).with_name("Hash4jPeer.java"), *files]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as java:

            def run(work: str) -> float:
                print(work, file=java.stdin, flush=True)
                return float(java.stdout.readline().split()[0])

            yield run


def datasketches_loop(values: list[int]) -> None:
    update = datasketches.hll_sketch(12, datasketches.tgt_hll_type.HLL_8).update
    for value in values:
        update(value)


def compare(work: str, items: int, ours: Callable[[], object], peer: Timer, target: float) -> None:
    def repeated(timer: Timer) -> Timer:
        # One run takes under a millisecond, too little to hide the switch between processes.
        return lambda: sum(timer() for _ in range(REPEATS)) / REPEATS

    seconds = medians({"ours": repeated(timed(ours)), "peer": repeated(peer)}, 21, warm_up=3)
    nanoseconds = (f"{1e9 * seconds[side] / items:,.2f}" for side in ("ours", "peer"))
    print_row([work, *nanoseconds, speed_up(seconds["peer"], seconds["ours"], target)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hash4j_jar")
    jar = parser.parse_args().hash4j_jar
    rng = np.random.default_rng(0)
    hashes = rng.integers(2**64, size=VALUES, dtype=np.uint64)
    values = hashes.view(np.int64)
    stored = [
        arrow.sketch_agg(rng.integers(2**63, size=VALUES_PER_SKETCH)) for _ in range(SKETCHES)
    ]
    column = pa.array(stored)

    print_header("work", "ull-spark, ns each", "peer, ns each", "speed-up")
    with hash4j(jar, hashes.tobytes(), b"".join(stored)) as peer:
        for work, items, ours, target in (
            ("insert", VALUES, lambda: UltraLogLog().add_hashes(hashes), 2),
            ("merge", SKETCHES, lambda: arrow.union_agg(column), 25),
            ("fgra", SKETCHES, lambda: arrow.estimate(column, estimator="fgra"), 2.5),
            ("ml", SKETCHES, lambda: arrow.estimate(column), 4),
        ):
            compare(f"{work} (hash4j)", items, ours, partial(peer, work), target)
        # Each pair shares a half of both of its sets.
        left, right = (arrow.union(column[:PAIRS], column[i * PAIRS :][:PAIRS]) for i in (1, 2))
        five_merges = lambda: 5 * peer("merge") * PAIRS / SKETCHES  # noqa: E731
        compare(
            "overlap (5 hash4j merges)", PAIRS, lambda: arrow.overlap(left, right), five_merges, 1
        )
    loop = timed(partial(datasketches_loop, values.tolist()))
    compare("update (datasketches)", VALUES, lambda: UltraLogLog().update(values), loop, 20)


if __name__ == "__main__":
    main()
