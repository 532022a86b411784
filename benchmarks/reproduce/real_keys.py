"""Structured keys through the real hash, beside random hashes."""

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ull_spark import UltraLogLog, theory

from ..timing import print_header, print_row
from .common import SIGMAS, Experiment, random_hashes, rmse, rmse_tolerance

P, COUNT, RUNS = 10, 100_000, 1_000


def sequential_ids(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(10**12) + np.arange(COUNT)


def uuids(rng: np.random.Generator) -> pa.Array:
    text = np.frombuffer(b"0123456789abcdef", np.uint8)[
        rng.integers(16, size=(COUNT, 36), dtype=np.uint8)
    ]
    text[:, [8, 13, 18, 23]], text[:, 14] = ord("-"), ord("4")
    return pa.Array.from_buffers(pa.binary(36), COUNT, [None, pa.py_buffer(text)]).cast(pa.string())


def urls(rng: np.random.Generator) -> pa.Array:
    prefix = "https://shop.example.com/catalogue/home-and-garden/outdoor/furniture/item?id="
    return pc.binary_join_element_wise(prefix, pa.array(sequential_ids(rng)).cast(pa.string()), "")


def timestamps(rng: np.random.Generator) -> np.ndarray:
    return (rng.integers(4 * 10**9) + np.arange(COUNT)).astype("datetime64[s]")


KEYS = {
    "random hashes": None,
    "sequential ids": sequential_ids,
    "UUID strings": uuids,
    "URLs with a 77-byte prefix": urls,
    "timestamps a second apart": timestamps,
}


def error(kind: str, rng: np.random.Generator) -> float:
    sketch = UltraLogLog(P)
    if make := KEYS[kind]:
        sketch.update(make(rng))
    else:
        sketch.add_hashes(random_hashes(rng, COUNT))
    return sketch.estimate() / COUNT - 1


def run(experiment: Experiment) -> None:
    expected = np.sqrt(theory.variance_factor() / 2**P - 1 / COUNT)
    print_header("keys", "bias", f"RMSE (theory: {expected:.2%})")
    for kind in KEYS:
        errors = experiment.repeat(kind, partial(error, kind), RUNS)
        print_row([kind, f"{errors.mean():+.2%}", f"{rmse(errors):.2%}"])
        tolerance = expected * rmse_tolerance(len(errors))
        experiment.check(f"RMSE of {kind}", rmse(errors), expected, tolerance)
        experiment.check(
            f"bias of {kind}", errors.mean(), 0, SIGMAS * expected / len(errors) ** 0.5
        )
