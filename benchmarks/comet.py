"""`ull_count` under Apache DataFusion Comet, beside its native `approx_count_distinct`."""

import argparse
import os
from functools import partial

from pyspark.sql import functions as F

from ull_spark import ull_count

from .spark_data import comet_settings, events, query, start_spark
from .timing import medians, print_header, print_row, speed_up

# In pairs of equal error: 1.2% and 5%.
AGGREGATES = {
    "ull, p=12": lambda: ull_count("v"),
    "Comet, rsd 0.0125": lambda: F.approx_count_distinct("v", 0.0125),
    "ull, p=8": lambda: ull_count("v", 8),
    "Comet, rsd 0.05": lambda: F.approx_count_distinct("v"),
    "floor": lambda: F.max(F.xxhash64("v")),
}
# Keys: how many times as fast as Comet we mean to be at 1.2%.
TARGETS = {100: 1.0, 10_000: 1.8}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jar", help="Comet's jar for this Spark")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    spark = start_spark(comet_settings(os.path.abspath(options.jar)))
    print_header("keys", *(f"{name}, s" for name in AGGREGATES), "at 1.2%", "at 5%")
    for keys, target in TARGETS.items():
        groups = events(spark, keys, "bigint").groupBy("k")
        queries = {name: partial(groups.agg, call()) for name, call in AGGREGATES.items()}
        for name, build in queries.items():
            plan = build()._jdf.queryExecution().executedPlan().toString()
            step = "UllPartialAggregate" if name.startswith("ull") else "CometHashAggregate"
            if step not in plan or "CometNativeScan" not in plan:
                raise SystemExit(f"{name} does not run as it is meant to:\n{plan}")
        timers = {name: query(build) for name, build in queries.items()}
        seconds = list(medians(timers, options.rounds, warm_up=2).values())
        ratios = speed_up(seconds[1], seconds[0], target), f"{seconds[3] / seconds[2]:.2f}x"
        print_row([f"{keys:,}", *(f"{s:.2f}" for s in seconds), *ratios])


if __name__ == "__main__":
    main()
