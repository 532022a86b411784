import math

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.reference import valid_bytes
from ull_spark import Bounds, UltraLogLog, arrow


def pair(only_left, only_right, both, p=12, seed=0, compact=False):
    rng = np.random.default_rng(seed)
    shared = rng.bit_generator.random_raw(both)
    sketches = UltraLogLog(p, compact=compact), UltraLogLog(p, compact=compact)
    for sketch, size in zip(sketches, (only_left, only_right), strict=True):
        sketch.add_hashes(np.concatenate([shared, rng.bit_generator.random_raw(size)]))
    return sketches


def coverage(sizes, p, confidence=0.95, compact=False, runs=600):
    pairs = (pair(*sizes, p, seed, compact) for seed in range(runs))
    found = (left.intersection_bounds(right, confidence) for left, right in pairs)
    return sum(lower <= sizes[2] <= upper for lower, _, upper in found) / runs


@pytest.mark.parametrize("confidence", [0.5, 0.95])
@pytest.mark.parametrize("sizes", [(5000, 5000, 5000), (0, 0, 5000), (300, 300, 300)], ids=str)
def test_coverage_is_what_was_asked(sizes, confidence):
    """In the last case, bounds on the Poisson rate would be far too wide."""
    error = 3 * math.sqrt(confidence * (1 - confidence) / 600)
    assert confidence - error <= coverage(sizes, 8, confidence) <= confidence + error + 0.015


@pytest.mark.parametrize(
    ("sizes", "p", "compact"),
    [
        ((5000, 5000, 0), 8, False),
        ((0, 5000, 100), 8, False),
        ((400, 6000, 50), 8, False),  # each bound rests on a few registers
        ((5, 5, 5), 4, False),
        ((3, 3, 0), 3, False),
        ((8000, 8000, 100), 16, True),  # a token is shared by chance in one run of four
    ],
    ids=str,
)
def test_coverage_where_the_evidence_is_thin(sizes, p, compact):
    assert coverage(sizes, p, compact=compact) >= 0.935


def test_bounds_of_equal_sets_are_those_of_their_count():
    sketch, _ = pair(0, 0, 100_000)
    assert sketch.intersection_bounds(sketch) == pytest.approx(sketch.bounds(), rel=0.001)


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("sizes", [(3, 2, 4), (3, 2, 0), (0, 0, 1), (0, 5, 0), (0, 0, 0)], ids=str)
def test_a_handful_is_exact(sizes, compact):
    left, right = pair(*sizes, compact=compact)
    assert left.intersection_bounds(right) == pytest.approx([sizes[2]] * 3, abs=0.02)


def test_compact_sketches_stay_exact_where_dense_ones_do_not():
    left, right = pair(200, 200, 300, compact=True)
    assert left.intersection_bounds(right) == Bounds(300, 300, 300)
    mixed = left.intersection_bounds(right.to_dense())
    assert mixed == left.to_dense().intersection_bounds(right.to_dense())
    assert mixed.lower < 300 < mixed.upper


def test_more_confidence_is_wider():
    left, right = pair(20_000, 20_000, 20_000)
    found = [left.intersection_bounds(right, level) for level in (1e-9, 0.5, 0.95, 1 - 1e-9)]
    assert all(np.diff([lower for lower, _, _ in found]) < 0)
    assert all(np.diff([upper for _, _, upper in found]) > 0)


def test_precisions_meet_at_the_lower():
    left, right = pair(3000, 3000, 3000, p=14)
    low = right.downsize(9)
    assert left.intersection_bounds(low) == left.downsize(9).intersection_bounds(low)


def test_a_saturated_sketch_says_nothing():
    full, (some, _) = UltraLogLog.from_bytes(b"\xff" * 4096), pair(0, 0, 10_000)
    for found in (full.intersection_bounds(some), some.intersection_bounds(full)):
        assert found == pytest.approx((0, *some.bounds()[1:]), rel=0.002)
    assert full.intersection_bounds(full) == (0, math.inf, math.inf)


@given(st.data(), st.integers(3, 5), st.sampled_from([0.01, 0.95, 0.999999]))
def test_any_two_sketches_get_ordered_bounds(data, p, confidence):
    registers = st.lists(st.sampled_from(valid_bytes(p)), min_size=2**p, max_size=2**p)
    left, right = (UltraLogLog.from_bytes(bytes(data.draw(registers))) for _ in range(2))
    found = left.intersection_bounds(right, confidence)
    assert 0 <= found.lower <= found.estimate <= found.upper
    assert found.estimate == left.overlap(right).intersection
    assert found == right.intersection_bounds(left, confidence)


def test_columns():
    pairs = [pair(900, 900, 900), pair(5, 5, 5, compact=True)]
    left, right = ([sketches[side].to_bytes() for sketches in pairs] for side in (0, 1))
    found = arrow.intersection_bounds(
        pa.chunked_array([left, [None, left[0]]]), [*right, None, None], confidence=0.8
    )
    expected = [a.intersection_bounds(b, 0.8) for a, b in pairs] + [Bounds(0, 0, 0)] * 2
    assert found.to_pylist() == [row._asdict() for row in expected]
    assert len(arrow.intersection_bounds(*[pa.array([], pa.binary())] * 2)) == 0


def test_refusals():
    sketch = UltraLogLog()
    stored = [sketch.to_bytes()]
    with pytest.raises(ValueError, match=r"confidence .* got 95"):
        sketch.intersection_bounds(sketch, 95)
    with pytest.raises(ValueError, match=r"confidence .* got 95"):
        arrow.intersection_bounds(stored, stored, 95)
    with pytest.raises(TypeError, match="HyperLogLog"):
        sketch.intersection_bounds(sketch.to_hll())
    with pytest.raises(ValueError, match="its length is 5"):
        arrow.intersection_bounds(stored, [b"\0" * 5])
