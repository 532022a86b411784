"""Prints as JSON what the installed wheel computes from fixed input, for comparing two CPUs."""

import hashlib
import itertools
import json
import platform
import random

import pyarrow as pa

from ull_spark import MartingaleCounter, UltraLogLog, arrow


def values(count: int, rng: random.Random) -> list[pa.Array]:
    numbers = [rng.getrandbits(63) for _ in range(count)]
    return [
        pa.array(numbers),
        pa.array([number / 7e9 for number in numbers]),
        pa.array(["é" * (number % 40) + str(number) for number in numbers]),
    ]


def main() -> None:
    rng = random.Random(0)
    exact: dict[str, object] = {}
    rounded: dict[str, list[float]] = {}
    for count in (1, 30, 1_000, 30_000):
        columns = values(count, rng)
        for p, compact in itertools.product((3, 4, 8, 12, 16), (False, True)):
            case = f"p={p}, n={count}, compact={compact}"
            stored = [arrow.sketch_agg(column, p, compact=compact) for column in columns]
            left, right = (UltraLogLog.from_bytes(arrow.union_agg(stored[i:][:2])) for i in (0, 1))
            counter = MartingaleCounter(p)
            counter.update(columns[0])
            derived = left, right, left.downsize(3), left.to_hll()
            stored += [sketch.to_bytes() for sketch in derived]
            exact[f"bytes, {case}"] = [hashlib.sha256(sketch).hexdigest() for sketch in stored]
            estimates = [left.estimate(name) for name in ("ml", "fgra")]
            exact[f"estimates, {case}"] = [*estimates, left.to_hll().estimate(), counter.estimate()]
            rounded[case] = [*left.bounds(), *left.overlap(right), *left.intersection_bounds(right)]
    print(json.dumps({"cpu": platform.machine(), "exact": exact, "rounded": rounded}))


if __name__ == "__main__":
    main()
