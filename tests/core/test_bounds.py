import math

import numpy as np
import pytest

from ull_spark import UltraLogLog, arrow, precision_for, relative_error, theory


def random_sketch(rng, p, count):
    sketch = UltraLogLog(p)
    sketch.add_hashes(rng.bit_generator.random_raw(count))
    return sketch


@pytest.mark.parametrize(
    ("p", "count", "confidence", "least", "most"),
    [
        (8, 1000, 0.95, 0.935, 0.97),
        (8, 20_000, 0.95, 0.935, 0.97),
        (12, 1000, 0.95, 0.935, 0.97),
        (12, 20_000, 0.95, 0.935, 0.97),
        (14, 1000, 0.95, 0.935, 0.97),
        (10, 20_000, 0.8, 0.78, 0.82),
        *[(p, count, 0.95, 0.935, 1) for p in (8, 12) for count in (2, 10, 30, 100, 300)],
    ],
)
def test_coverage(p, count, confidence, least, most):
    rng = np.random.default_rng(count)
    found = np.array([random_sketch(rng, p, count).bounds(confidence) for _ in range(4000)])
    assert least <= np.mean((found[:, 0] <= count) & (count <= found[:, 2])) <= most
    assert (np.diff(found) >= 0).all()


def test_small_counts_get_tight_intervals():
    rng = np.random.default_rng(0)
    assert random_sketch(rng, 12, 10).bounds() == pytest.approx((10, 10, 10), abs=0.01)
    lower, _, upper = random_sketch(rng, 12, 100).bounds()
    assert upper - lower <= 2


def test_large_counts_get_the_theoretical_width():
    sketch = random_sketch(np.random.default_rng(0), 12, 10**6)
    lower, estimate, upper = sketch.bounds()
    assert estimate == sketch.estimate()
    assert (upper - lower) / estimate == pytest.approx(2 * 1.96 * 0.01185, rel=0.03)


def test_empty_null_and_saturated():
    assert UltraLogLog().bounds() == (0, 0, 0)
    assert arrow.bounds([None, b"\xff" * 8]).to_pylist() == [
        {"lower": 0, "estimate": 0, "upper": 0},
        {"lower": 2.0**64, "estimate": math.inf, "upper": math.inf},
    ]


@pytest.mark.parametrize("confidence", [0, 1, 95, math.nan, None, "0.9"])
def test_bad_confidence(confidence):
    with pytest.raises(ValueError, match=f"between 0 and 1, got {confidence!r}"):
        UltraLogLog().bounds(confidence)


def test_choosing_p():
    assert relative_error(12) == pytest.approx(
        math.sqrt(theory.variance_factor() / 4096), rel=1e-12
    )
    for p in range(3, 26):
        assert precision_for(relative_error(p)) == p
        assert precision_for(relative_error(p) * 0.999) == p + 1
    for impossible in (0, 1e-5, 2):
        with pytest.raises(ValueError, match=str(impossible)):
            precision_for(impossible)
