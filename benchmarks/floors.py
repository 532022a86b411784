"""`ull_count` by usual keys, as multiples of the same scan with `max(xxhash64(v))`.

No two JVMs compile the same code quite alike, so a figure is the median over several fresh ones.
"""

import argparse
import statistics
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from pyspark.sql import DataFrame, SparkSession

from .aggregate import counting
from .spark_data import events, keyed_by, start_spark
from .timing import medians, print_header, print_row, slow_down


def skewed(values: int, seed: int, prefix: str) -> str:
    """SQL for a text whose n-th value is about 1/n as common as its first, and at times NULL."""
    uniform = f"pmod(xxhash64(id, {seed}), 1000000007) / 1000000007D"
    return f"concat('{prefix}-', nullif(int(pow({values + 1}, {uniform})), 10))"


KEYS = {
    "sixty": [skewed(60, 1, "country")],
    "ten-thousand": ["concat('key-', pmod(xxhash64(id, 1), 10000))"],
    "three": [
        "date_add(DATE '2026-03-15', int(id div 700000))",
        skewed(60, 1, "country"),
        skewed(4, 3, "platform"),
    ],
}


def text_keys(name: str) -> Callable[[SparkSession], DataFrame]:
    return partial(keyed_by, name=name, keys=KEYS[name])


# The rows, and the most floors that counting them may take.
CASES: dict[str, tuple[Callable[[SparkSession], DataFrame], float]] = {
    "100 bigint keys": (partial(events, keys=100, kind="bigint"), 1.1),
    "10,000 bigint keys": (partial(events, keys=10_000, kind="bigint"), 1.4),
    "60 skewed text keys": (text_keys("sixty"), 1.25),
    "10,000 text keys": (text_keys("ten-thousand"), 1.25),
    "a date and two texts": (text_keys("three"), 1.25),
    "text values, 100 text keys": (partial(events, keys=100, kind="string"), 1.25),
    "text values, 10,000 text keys": (partial(events, keys=10_000, kind="string"), 1.25),
}


def in_one_jvm(cases: list[str], rounds: int) -> dict[str, dict[str, float]]:
    spark = start_spark()
    seconds = {}
    for case in cases:
        rows = CASES[case][0](spark)
        keys = [name for name in rows.columns if name != "v"]
        seconds[case] = medians(counting(rows, keys, "v", ["ull", "floor"]), rounds, warm_up=2)
    spark.stop()
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--starts", type=int, default=3)
    options = parser.parse_args()
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        work = partial(in_one_jvm, options.cases, options.rounds)
        runs = [fresh.submit(work).result() for _ in range(options.starts)]
    print_header("keys", "ull, s", "floor, s", "floors in each JVM", "median")
    for case in options.cases:
        times = [run[case] for run in runs]
        ratios = [each["ull"] / each["floor"] for each in times]
        middle = (statistics.median(each[name] for each in times) for name in ("ull", "floor"))
        each_jvm = ", ".join(f"{ratio:.2f}" for ratio in ratios)
        verdict = slow_down(statistics.median(ratios), 1, CASES[case][1])
        print_row([case, *(f"{time:.2f}" for time in middle), each_jvm, verdict])


if __name__ == "__main__":
    main()
