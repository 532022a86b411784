"""What the experiments share: seeded parallel runs, checks, and saving figures."""

from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

# A measurement may lie this many standard errors from theory. With a few hundred comparisons,
# chance alone then fails a run less than once in a hundred.
SIGMAS = 4.5


@dataclass
class Experiment:
    scale: float = 1
    seed: int = 0
    figures: Path = Path("build/reproduce")
    failures: list[str] = field(default_factory=list)

    def runs(self, usual: int) -> int:
        return max(20, round(usual * self.scale))

    def repeat(
        self, label: str, run: Callable[[np.random.Generator], Any], usual: int
    ) -> np.ndarray:
        """Each run has its own stream, so the results do not depend on the number of cores."""
        seeds = np.random.SeedSequence([self.seed, *label.encode()]).spawn(self.runs(usual))
        with ProcessPoolExecutor() as pool:
            streams = map(np.random.default_rng, seeds)
            results = pool.map(run, streams, chunksize=max(1, len(seeds) // 100))
            return np.array(list(tqdm(results, label, len(seeds), leave=False)))

    def check(self, what: str, measured: float, expected: float, tolerance: float) -> None:
        if not abs(measured - expected) <= tolerance:
            self.failures.append(f"{what}: {measured:.5g}, not {expected:.5g} +- {tolerance:.2g}")

    def save(self, figure: Any, name: str) -> None:
        self.figures.mkdir(parents=True, exist_ok=True)
        figure.savefig(self.figures / name, dpi=110, metadata={"Software": None})


def rmse(errors: np.ndarray | Sequence[float]) -> Any:
    return np.sqrt(np.mean(np.square(errors), axis=0))


def rmse_tolerance(runs: int) -> float:
    """Relative to the RMSE itself."""
    return SIGMAS / np.sqrt(2 * runs)


def random_hashes(rng: np.random.Generator, count: int) -> np.ndarray:
    return rng.bit_generator.random_raw(count)
