"""Runs `make demo`'s script. examples/ is on the tests' path."""

import re
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import monthly_rollup
from reference import sketch_of

pytestmark = pytest.mark.usefixtures("spark")


def test_monthly_rollup_of_the_flights(capsys):
    monthly_rollup.main([])
    printed = capsys.readouterr().out
    counts = re.findall(r"^[A-Z]{3} +2013-\d\d +([\d,]+) +([\d,]+)", printed.replace(",", ""), re.M)
    assert len(counts) == 36
    assert all(int(estimate) == pytest.approx(int(exact), rel=0.03) for estimate, exact in counts)
    assert "1,095 daily sketches" in printed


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
