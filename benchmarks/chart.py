"""Draws the results that aggregate.py saved, as multiples of ull-spark's time."""

import json

import numpy as np
from matplotlib.figure import Figure

from .aggregate import RESULTS

PEERS = {
    "hll": "hll_sketch_agg, hll_union_agg",
    "approx": "approx_count_distinct (4x the error)",
    "floor": "floor: a plain max()",
}


def main() -> None:
    results = json.loads(RESULTS.read_text())
    figure = Figure((8, 1.2 + 0.45 * len(results)), layout="constrained")
    axes, rows = figure.subplots(), np.arange(len(results))
    for offset, (peer, label), colour in zip(
        (-1, 0, 1), PEERS.items(), ("C0", "C1", "0.7"), strict=True
    ):
        ratios = [seconds.get(peer, np.nan) / seconds["ull"] for seconds in results.values()]
        bars = axes.barh(rows + 0.28 * offset, ratios, 0.28, color=colour, label=label)
        axes.bar_label(bars, fmt="%.1f", padding=2, fontsize=8)
    axes.axvline(1, color="k", linewidth=1, label="ull-spark")
    axes.set(yticks=rows, yticklabels=list(results), xlabel="time, as a multiple of ull-spark's")
    axes.invert_yaxis()
    axes.legend(loc="upper right")
    figure.savefig(RESULTS.with_name("speed.png"), dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
