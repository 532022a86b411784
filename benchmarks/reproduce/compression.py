"""Sketch size under general-purpose compressors, against the entropy bound."""

import bz2
import lzma
import zlib

import numpy as np
import zstandard
from matplotlib.figure import Figure

from ull_spark import UltraLogLog, theory

from ..timing import print_header, print_row
from .common import Experiment, random_hashes

P = 12
COUNTS = np.round(10 ** np.arange(0, 6.1, 0.25)).astype(int)
COMPRESSORS = {
    "zstd, level 1": lambda data: zstandard.compress(data, 1),
    "zstd, level 3": zstandard.compress,
    "deflate": lambda data: zlib.compress(data, wbits=-15),
    "LZMA": lambda data: lzma.compress(data, lzma.FORMAT_ALONE, preset=1),
    "bzip2": bz2.compress,
}


def sizes(rng: np.random.Generator) -> list[list[int]]:
    sketch, found = UltraLogLog(P), []
    for more in np.diff(COUNTS, prepend=0):
        sketch.add_hashes(random_hashes(rng, more))
        found.append([len(compress(sketch.to_bytes())) for compress in COMPRESSORS.values()])
    return found


def run(experiment: Experiment) -> None:
    mean = experiment.repeat("compression", sizes, 100).mean(axis=0)
    bound = theory.entropy() * 2**P / 8
    print_header("values", *COMPRESSORS, "entropy bound")
    for count, row in zip(COUNTS, mean, strict=True):
        if count in (10, 1000, 10**6):
            limit = f"{bound:,.0f}" if count > 100 * 2**P else ""
            print_row([f"{count:,}", *(f"{size:,.0f}" for size in row), limit])
    if mean[-1].min() < bound:
        experiment.failures.append(f"a compressor beat the entropy bound of {bound:.0f} bytes")

    figure = Figure((8, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(COUNTS, mean, label=list(COMPRESSORS))
    axes.axhline(bound, color="k", linestyle="--", linewidth=0.8, label="entropy at large counts")
    axes.set(xscale="log", xlabel="distinct values", ylabel="bytes", ylim=(0, None))
    axes.set_title(f"A compressed sketch at p={P} ({2**P:,} bytes raw)", loc="left")
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right")
    experiment.save(figure, "compression.png")
