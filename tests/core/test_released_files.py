"""What earlier releases stored still opens whole. fixtures/write_released.py wrote the files."""

import pickle
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from reference import sketch_of
from ull_spark import HyperLogLog, MartingaleCounter, UltraLogLog, arrow

RELEASED = Path(__file__).parents[1] / "fixtures" / "released" / "0.1.0"


@pytest.mark.parametrize("kind", [UltraLogLog, HyperLogLog, MartingaleCounter])
def test_pickles_open_and_go_on_counting(kind):
    stored, fresh = pickle.loads((RELEASED / f"{kind.__name__}.pickle").read_bytes()), kind(8)
    stored.update(range(1000, 2000))
    fresh.update(range(2000))
    assert type(stored) is kind
    assert stored.estimate() == fresh.estimate() == pytest.approx(2000, rel=0.15)


@pytest.mark.parametrize("p", [3, 12])
def test_sketches(p):
    stored = pq.read_table(RELEASED / "sketches.parquet").sort_by("n")[f"p{p}"]
    assert arrow.downsize(stored, p).to_pylist() == [sketch_of(range(n), p) for n in (1, 20, 5000)]
