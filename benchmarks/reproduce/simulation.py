"""The paper's waiting-time simulation, through the package's own insertion and estimators."""

import numpy as np

from ull_spark import MartingaleCounter, theory

ESTIMATORS = ("ml", "fgra", "martingale")
COUNTS = np.unique(np.round(10 ** np.arange(0, 21.1, 0.25)))


def simulate(p: int, direct: int, rng: np.random.Generator) -> np.ndarray:
    """Return one stream's relative errors: a row for each of COUNTS, a column for each estimator.

    The first `direct` values are inserted one by one. After that, only the first arrival of each
    update value at each register can change anything, so only those are drawn and inserted.
    """
    m, values = 2**p, np.arange(1, 66 - p)
    chance = 1 / (m * 2.0 ** np.minimum(values, 64 - p))
    # Geometric waiting times, in floats because they pass 2^64.
    waits = np.ceil(rng.standard_exponential((m, len(values))) / -np.log1p(-chance))
    order = np.argsort(waits, axis=None)
    times = direct + waits.ravel()[order]
    leading_bit = np.uint64(1 << (63 - p)) >> (values - 1).astype(np.uint64)
    late = ((np.arange(m, dtype=np.uint64)[:, None] << np.uint64(64 - p)) | leading_bit).ravel()[
        order
    ]
    early = rng.bit_generator.random_raw(direct)

    counter, errors = MartingaleCounter(p), np.empty((len(COUNTS), len(ESTIMATORS)))
    early_done = late_done = 0
    for row, count in enumerate(COUNTS):
        early_due, late_due = int(min(count, direct)), np.searchsorted(times, count, "right")
        counter.add_hashes(early[early_done:early_due])
        counter.add_hashes(late[late_done:late_due])
        early_done, late_done = early_due, late_due
        sketch = counter.sketch
        errors[row] = sketch.estimate("ml"), sketch.estimate("fgra"), counter.estimate()
    return errors / COUNTS[:, None] - 1


def predicted_rmse(estimator: str, p: int) -> float:
    return float(np.sqrt(theory.variance_factor(estimator) / 2**p))


def disagreements(errors: np.ndarray, p: int, sigmas: float) -> list[str]:
    """Compare runs of `simulate` with theory, wherever theory applies."""
    runs, m, found = len(errors), 2**p, []
    # Sampling error, and the terms of order 1/m that the asymptotic formulas leave out.
    tolerance = sigmas / np.sqrt(2 * runs) + 2 / m
    for column, estimator in enumerate(ESTIMATORS):
        limit = predicted_rmse(estimator, p)
        for count, sample in zip(COUNTS, errors[:, :, column].T, strict=True):
            if count > 2.0**64:
                continue  # beyond the sketch's range
            where, measured = f"{estimator}, p={p}, n={count:.3g}", np.sqrt(np.mean(sample**2))
            # The formulas are for a Poisson number of values, which adds 1/n to the variance.
            intermediate = 100 * m <= count <= 1e18
            expected = np.sqrt(limit**2 - 1 / count) if intermediate else limit
            excess = measured / expected - 1
            # A tiny count's error comes from a few collisions in all the runs, a Poisson number.
            collisions = sigmas / (2 * count * np.sqrt(runs)) / limit
            if not (abs(excess) if intermediate else excess) <= tolerance + collisions:
                found.append(f"RMSE of {where}: {measured:.3%}, but theory has {expected:.3%}")
            if not abs(sample.mean()) <= sigmas * limit / np.sqrt(runs) + 0.5 / m:
                found.append(f"bias of {where}: {sample.mean():.3%}")
    return found
