"""What earlier releases stored still opens whole. fixtures/write_released.py wrote the files."""

import pickle
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from helpers.reference import sketch_of
from ull_spark import HyperLogLog, MartingaleCounter, UltraLogLog, arrow

RELEASED = Path(__file__).parents[1] / "fixtures" / "released"
every_release = pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
releases_with_compact = pytest.mark.parametrize("release", ["0.2.0", "0.3.0", "0.4.0"])


@every_release
@pytest.mark.parametrize("kind", [UltraLogLog, HyperLogLog, MartingaleCounter])
def test_pickles_open_and_go_on_counting(release, kind):
    stored = pickle.loads((RELEASED / release / f"{kind.__name__}.pickle").read_bytes())
    fresh = kind(8)
    stored.update(range(1000, 2000))
    fresh.update(range(2000))
    assert type(stored) is kind
    assert stored.estimate() == fresh.estimate() == pytest.approx(2000, rel=0.15)


@releases_with_compact
def test_a_compact_pickle_stays_compact_until_it_is_full(release):
    stored = pickle.loads((RELEASED / release / "compact.pickle").read_bytes())
    assert round(stored.estimate()) == 20
    stored.update(range(20, 32))
    assert bytes(stored) == sketch_of(range(32), 8, compact=True)
    stored.add(32)
    assert bytes(stored) == sketch_of(range(33), 8)


@releases_with_compact
@pytest.mark.parametrize("p", [3, 12])
def test_compact_sketches(release, p):
    stored = pq.read_table(RELEASED / release / "sketches.parquet").sort_by("n")[f"compact{p}"]
    sets = [range(n) for n in (1, 20, 5000)]
    assert arrow.downsize(stored, p).to_pylist() == [sketch_of(s, p, compact=True) for s in sets]
    assert arrow.to_dense(stored).to_pylist() == [sketch_of(s, p) for s in sets]


@every_release
@pytest.mark.parametrize("p", [3, 12])
def test_sketches(release, p):
    stored = pq.read_table(RELEASED / release / "sketches.parquet").sort_by("n")[f"p{p}"]
    assert arrow.downsize(stored, p).to_pylist() == [sketch_of(range(n), p) for n in (1, 20, 5000)]
