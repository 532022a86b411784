"""Seeded random queries under load. Each must give the stock plan's rows, if that finishes."""

import sys
from pathlib import Path

# For the examples and `benchmarks`. They go last, so that an installed ull_spark is the one tested.
sys.path += [str(Path(__file__).parents[2] / folder) for folder in ("examples", "")]
