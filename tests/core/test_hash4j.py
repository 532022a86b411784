"""Against hash4j's results, which `make fixtures` records."""

import pyarrow as pa
import pytest

from helpers.reference import digest, fixture_hashes, fixture_id, read_tsv
from ull_spark import HyperLogLog, MartingaleCounter, UltraLogLog, arrow

ROWS = read_tsv("hash4j.tsv")
# The other rows have empty registers beside very high ones, or the last update value alone, as no
# real stream would.
PLAUSIBLE = [
    row
    for row in ROWS
    if row["shift"] == "0"
    or (int(row["count"]) == 200 << int(row["p"]) and int(row["shift"]) + int(row["p"]) < 64)
]


def slow_if_huge(row):
    """Above p=22, a sketch takes 8 to 64 MiB."""
    return pytest.param(row, marks=[pytest.mark.slow] * (int(row["p"]) > 22))


@pytest.fixture(scope="module", params=[*map(slow_if_huge, ROWS)], ids=fixture_id)
def recorded(request):
    row = request.param
    hashes, sketch = fixture_hashes(row), UltraLogLog(int(row["p"]))
    sketch.add_hashes(hashes)
    return row, hashes, sketch


def test_registers(recorded):
    row, hashes, sketch = recorded
    assert digest(sketch.to_bytes()) == row["state"]
    assert digest(sketch.downsize(int(row["lower_p"])).to_bytes()) == row["lower_state"]
    if len(hashes) and sketch.p <= 21:
        assert digest(arrow.sketch_agg(pa.array(hashes), sketch.p, hashed=True)) == row["state"]


def test_tokens(recorded):
    row, hashes, sketch = recorded
    roomy = UltraLogLog(26, compact=True)
    roomy.add_hashes(hashes)
    assert digest(roomy.to_bytes()[3:]) == row["tokens"]
    assert digest(roomy.downsize(sketch.p).to_dense().to_bytes()) == row["state"]


def test_estimates(recorded):
    row, _, sketch = recorded
    assert sketch.estimate("fgra") == pytest.approx(float(row["fgra"]), rel=1e-9)
    solver_tolerance = 0.001 * 0.761 / 2 ** (sketch.p / 2)
    assert sketch.estimate() == pytest.approx(float(row["ml"]), rel=solver_tolerance)


@pytest.mark.parametrize("row", PLAUSIBLE, ids=fixture_id)
def test_gra_stays_close_to_fgra_over_the_whole_range(row):
    sketch = UltraLogLog(int(row["p"]))
    sketch.add_hashes(fixture_hashes(row))
    half_the_error = 0.4 / 2 ** (sketch.p / 2)
    assert sketch.estimate("gra") == pytest.approx(float(row["fgra"]), rel=half_the_error)


def test_martingale(recorded):
    row, hashes, sketch = recorded
    counter = MartingaleCounter(sketch.p)
    counter.add_hashes(hashes)
    assert counter.sketch == sketch
    probability = float(row["change_probability"])
    assert sketch.state_change_probability() == pytest.approx(probability, rel=1e-9, abs=0)
    # hash4j subtracts from a double that starts at 1, so it loses digits once little is left.
    if probability > 1e-6:
        assert counter.estimate() == pytest.approx(float(row["martingale"]), rel=1e-9)


def test_hyperloglog(recorded):
    row, hashes, sketch = recorded
    hll, half = HyperLogLog(sketch.p), HyperLogLog(sketch.p)
    hll.add_hashes(hashes[::2])
    half.add_hashes(hashes[1::2])
    hll = HyperLogLog.from_bytes(hll.to_bytes()) | half
    assert digest(hll.to_bytes()) == digest(sketch.to_hll().to_bytes()) == row["hll_state"]
    assert digest(hll.downsize(int(row["lower_p"])).to_bytes()) == row["hll_lower_state"]
    assert hll.estimate("corrected_raw") == pytest.approx(float(row["hll_raw"]), rel=1e-9)
    solver_tolerance = 0.001 * 1.04 / 2 ** (sketch.p / 2)
    assert hll.estimate() == pytest.approx(float(row["hll_ml"]), rel=solver_tolerance)
