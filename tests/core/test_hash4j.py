"""Against hash4j's results, which `make fixtures` records."""

import pyarrow as pa
import pytest

from reference import digest, fixture_hashes, fixture_id, read_tsv
from ull_spark import UltraLogLog, arrow


@pytest.fixture(scope="module", params=read_tsv("hash4j.tsv"), ids=fixture_id)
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


def test_estimates(recorded):
    row, _, sketch = recorded
    assert sketch.estimate("fgra") == pytest.approx(float(row["fgra"]), rel=1e-9)
    solver_tolerance = 0.001 * 0.761 / 2 ** (sketch.p / 2)
    assert sketch.estimate() == pytest.approx(float(row["ml"]), rel=solver_tolerance)
