"""The generalised structure, simulated in NumPy, since the package holds only UltraLogLog."""

import math
from functools import partial

import numpy as np
from scipy.optimize import brentq

from ull_spark import theory

from ..timing import print_header, print_row
from .common import Experiment, rmse_tolerance

REGISTERS = 256
RUNS = 20_000
# Name: b, d, and the bits that a register takes.
STRUCTURES = {
    "HLL": (2, 0, 6),
    "ExtendedHLL": (2, 1, 7),
    "ULL": (2, 2, 8),
    "PCSA": (2, math.inf, 64),
    "b=sqrt(2), d=9": (math.sqrt(2), 9, 16),
}


def simulate(b: float, d: float, rng: np.random.Generator) -> tuple[float, float, float]:
    """Return the relative errors of ML and of the martingale, and the bits a register needs."""
    # The error is periodic in log n, so n ranges over one period. It is in values per register.
    n = 2**10 * b ** rng.random()
    chance = (b - 1) / b ** np.arange(1, math.ceil(math.log(2**28, b)))
    first = rng.standard_exponential((REGISTERS, len(chance))) / chance
    # An update value is forgotten once any value more than d above it has arrived.
    forgotten = np.full_like(first, np.inf)
    if d < len(chance):
        forgotten[:, : -d - 1] = np.minimum.accumulate(first[:, ::-1], axis=1)[:, ::-1][:, d + 1 :]

    known = forgotten > n
    seen, unseen = (known & (first <= n)).sum(axis=0), (known & (first > n)).sum(axis=0) @ chance
    ml = brentq(
        lambda x: seen @ (chance / np.expm1(np.minimum(x * chance, 700))) - unseen, 1, 2**20
    )
    ml /= 1 + theory.ml_bias(b, d) / REGISTERS
    # The state's surprise at the true n. Its mean is the entropy.
    bits = (n * unseen - seen @ np.log(-np.expm1(-n * chance))) / math.log(2) / REGISTERS

    # A value adds to the chance of a change until it arrives or is forgotten.
    ends = np.minimum(first, forgotten).ravel()
    order = np.argsort(ends)
    live = np.cumsum(np.broadcast_to(chance, first.shape).ravel()[order][::-1])[::-1]
    changes = ((first < forgotten) & (first <= n)).ravel()[order]
    return ml / n - 1, np.sum(1 / live[changes]) / n - 1, bits


def run(experiment: Experiment) -> None:
    kinds = ("ML", "ML, compressed", "martingale")
    measured, predicted = {}, {}
    for name, (b, d, width) in STRUCTURES.items():
        results = experiment.repeat(name, partial(simulate, b, d), RUNS)
        ml, martingale = REGISTERS * np.mean(results[:, :2] ** 2, axis=0)
        measured[name] = np.array([width * ml, results[:, 2].mean() * ml, width * martingale])
        predicted[name] = np.array(
            [
                width * theory.variance_factor("ml", b, d),
                theory.memory_variance_product("ml", b, d=d, compressed=True),
                width * theory.variance_factor("martingale", b, d),
            ]
        )
        for kind, found, formula in zip(kinds, measured[name], predicted[name], strict=True):
            tolerance = 2 * rmse_tolerance(len(results)) + 4 / REGISTERS
            experiment.check(f"MVP of {name}, {kind}", found, formula, formula * tolerance)

    print_header("structure", *(f"{kind}: measured (formula)" for kind in kinds))
    for name in STRUCTURES:
        pairs = zip(measured[name], predicted[name], strict=True)
        print_row([name, *(f"{found:.2f} ({formula:.4f})" for found, formula in pairs)])
    savings = zip(*(1 - mvp["ULL"] / mvp["HLL"] for mvp in (measured, predicted)), strict=True)
    print_row(
        ["ULL's saving on HLL", *(f"{found:.0%} ({formula:.0%})" for found, formula in savings)]
    )
