"""Runs `make demo`'s script. examples/ is on the tests' path."""

import re
import subprocess
import sys
from datetime import datetime

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import monthly_rollup
from flights import copy_flights
from helpers.reference import sketch_of

pytestmark = pytest.mark.usefixtures("spark")


def test_monthly_rollup_of_the_flights(tmp_path, capsys):
    monthly_rollup.main([])
    printed = capsys.readouterr().out
    counts = re.findall(r"^[A-Z]{3} +2013-\d\d +([\d,]+) +([\d,]+)", printed.replace(",", ""), re.M)
    assert len(counts) == 36
    assert all(int(estimate) == pytest.approx(int(exact), rel=0.03) for estimate, exact in counts)
    bounds = re.findall(r"%   (\d+) to (\d+)$", printed.replace(",", ""), re.M)
    pairs = zip(counts, bounds, strict=True)
    held = sum(int(lower) <= int(exact) <= int(upper) for (_, exact), (lower, upper) in pairs)
    assert held >= 30
    assert f"within the 95% bounds in {held} of them" in printed
    assert "1,095 daily sketches, dense: 4,096 bytes each" in printed
    # A compact sketch is a header of 3 bytes, and 4 for each aircraft.
    flights = pd.read_parquet(copy_flights(tmp_path))
    mean = 3 + 4 * flights.groupby(["origin", "date"]).tailnum.nunique().mean()
    assert f"1,095 daily sketches, compact: {mean:,.0f} bytes each" in printed


@pytest.mark.slow
def test_it_prints_no_line_of_sparks_log():
    command = [sys.executable, monthly_rollup.__file__]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stderr == ""
    assert done.stdout.startswith("Distinct tailnum per origin and month")


def test_monthly_rollup_of_ones_own_data(tmp_path, capsys):
    noons = [datetime(2024, 1, day, 12) for day in (1, 1, 2)]
    rows = {"shop.id": pa.nulls(3, pa.int8()), "user": list("abb"), "at": noons}
    pq.write_table(pa.table(rows), tmp_path / "own.parquet")
    options = ["--input", str(tmp_path / "own.parquet"), "--key", "shop.id", "--value", "user"]
    with pytest.raises(SystemExit, match="no column 'date'; set --date"):
        monthly_rollup.main(options)
    monthly_rollup.main([*options, "--date", "at", "-p", "8", "--output", str(tmp_path / "out")])
    assert re.search(r"None +2024-01 +2 +2 ", capsys.readouterr().out)
    stored = pq.read_table(tmp_path / "out").sort_by("day")["sketch"].to_pylist()
    assert stored == [sketch_of("ab", 8), sketch_of("b", 8)]


def test_a_csv_with_long_keys_and_a_missing_date(tmp_path, capsys):
    lines = ["Origin;TailNum;Date", "Llanfairpwllgwyngyll International;a;31.01.2024", "X;b;"]
    (tmp_path / "own.csv").write_text("\n".join([*lines, "JFK;c;01.02.2024"]), encoding="utf-16")
    monthly_rollup.main(["--input", str(tmp_path / "own.csv")])
    printed = capsys.readouterr().out
    assert "\nJFK                                 2024-02 " in printed
    assert "\nLlanfairpwllgwyngyll International  2024-01 " in printed
    assert "Rows left out for having no date: 1." in printed


def test_values_that_cannot_be_counted_get_one_line(tmp_path):
    deep = 1
    for _ in range(33):
        deep = {"a": deep}
    rows = {"origin": ["JFK"], "tailnum": [deep], "date": ["2024-01-01"]}
    pq.write_table(pa.table(rows), tmp_path / "own.parquet")
    with pytest.raises(SystemExit, match=r"^cannot count tailnum by origin: .*than 32 deep.*$"):
        monthly_rollup.main(["--input", str(tmp_path / "own.parquet")])
