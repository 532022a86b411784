"""Holds the docs' tables of odds and of options to what they describe."""

import math
import re

from helpers.doc_snippets import ROOT
from monthly_rollup import parse_options
from ull_spark import arrow


def test_how_often_a_compact_count_is_wrong():
    page = (ROOT / "docs" / "choosing-p.md").read_text()
    rows = re.findall(r"^\| ([\d,]+) \| (\d+) \| ([\d,.]+) \|$", page, re.M)
    assert rows
    # Two hashes have the same 26 bits, and then the same number of zeros.
    same_token = 2**-26 * sum(4.0**-run for run in range(1, 39))
    for row in rows:
        values, p, one_in = (float(cell.replace(",", "")) for cell in row)
        wrong = -math.expm1(-same_token * math.comb(int(values), 2))
        assert one_in == float(f"{1 / wrong:.2g}")
        sizes = [
            len(arrow.sketch_agg(range(int(values)), int(p) - n, compact=True)) for n in (0, 1)
        ]
        assert [size % 4 for size in sizes] == [3, 0], "compact at p, and dense below"


def test_the_demos_options():
    page = (ROOT / "docs" / "demo.md").read_text()
    listed = {
        option.replace("-", "_"): default or None
        for options, default in re.findall(r"^\| (`-[^|]*) \|(?: `(\w+)`)? \|", page, re.M)
        for option in re.findall(r"`-+([\w-]+)`", options)
    }
    defaults = vars(parse_options([]))
    assert listed == {name: default and str(default) for name, default in defaults.items()}
