"""Bias and RMSE from 1 to 10^21 distinct values."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..timing import print_header, print_row
from .common import SIGMAS, Experiment, rmse
from .simulation import COUNTS, ESTIMATORS, disagreements, predicted_rmse, simulate

RUNS = {8: 10_000, 12: 4_000, 16: 400}
LABELS = {"ml": "ML", "fgra": "FGRA", "martingale": "martingale"}


def draw(axes: Axes, errors: np.ndarray, p: int) -> None:
    top = predicted_rmse("fgra", p)
    for column, estimator in enumerate(ESTIMATORS):
        colour, sample = f"C{column}", errors[:, :, column]
        axes.axhline(predicted_rmse(estimator, p), color=colour, linestyle="--", linewidth=0.8)
        axes.plot(COUNTS, rmse(sample), color=colour, label=f"{LABELS[estimator]} RMSE")
        axes.plot(COUNTS, sample.mean(axis=0), color=colour, linestyle=":")
    axes.plot([], [], "k--", linewidth=0.8, label="theory")
    axes.plot([], [], "k:", label="bias")
    axes.set(xscale="log", xlim=(1, 1e21), ylim=(-0.2 * top, 1.25 * top), ylabel="relative error")
    axes.set_title(f"p={p} ({2**p:,} bytes), {len(errors):,} runs", loc="left")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.25)


def figure_of(results: dict[int, np.ndarray]) -> Figure:
    figure = Figure((8, 0.9 + 2.5 * len(results)), layout="constrained")
    column = figure.subplots(len(results), squeeze=False)[:, 0]
    for axes, (p, errors) in zip(column, results.items(), strict=True):
        draw(axes, errors, p)
    column[0].legend(ncols=2, loc="center", bbox_to_anchor=(0.55, 0.42))
    column[-1].set_xlabel("distinct values")
    return figure


def run(experiment: Experiment) -> None:
    results = {}
    for p, runs in RUNS.items():
        results[p] = experiment.repeat(f"error at p={p}", partial(simulate, p, 10**6), runs)
        experiment.failures += disagreements(results[p], p, SIGMAS)
    print_header("p", "runs", "estimator", "RMSE at 10^6", "mean RMSE, 10^8 to 10^18", "theory")
    for p, errors in results.items():
        for measured, estimator in zip(rmse(errors).T, ESTIMATORS, strict=True):
            plateau = measured[(COUNTS >= 1e8) & (COUNTS <= 1e18)].mean()
            figures = measured[COUNTS == 1e6][0], plateau, predicted_rmse(estimator, p)
            print_row([p, f"{len(errors):,}", LABELS[estimator], *(f"{x:.3%}" for x in figures)])
    experiment.save(figure_of(results), "error.png")
