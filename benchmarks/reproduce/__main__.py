"""Reproduce the paper's results. The exit status is 1 if a measurement disagrees with theory."""

import argparse
from importlib import import_module
from pathlib import Path

from .common import Experiment

PARTS = (
    "error", "generalised", "compression", "real_keys", "coverage", "overlap", "overlap_coverage",
    "sets", "count_coverage", "storage", "rivals",
)  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of runs")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--figures", type=Path, default=Experiment.figures, help="for the plots")
    options = parser.parse_args()
    experiment = Experiment(options.scale, options.seed, options.figures)
    for part in options.parts:
        module = import_module(f".{part}", __package__)
        print(f"\n## {module.__doc__}", flush=True)
        module.run(experiment)
    if experiment.failures:
        raise SystemExit("\n".join(["\nThese disagree with theory:", *experiment.failures]))
    print(f"\nEvery check agrees with theory. The plots are in {options.figures}.")


if __name__ == "__main__":
    main()
