"""The expected figures are the paper's."""

import math

import numpy as np
import pytest

from benchmarks.reproduce.simulation import COUNTS, disagreements, simulate
from ull_spark import UltraLogLog, theory
from ull_spark._core.fgra_estimator import CONSTANTS

GRA_TAU = 0.755097
# The printed coefficients, with the misprint in their scale undone (see gra_constants).
GRA_ETA = np.array([4.841356, 2.539198, 3.477312, 1.175153]) * (1.25 / (1 + 2**-GRA_TAU)) ** GRA_TAU


@pytest.mark.parametrize(
    ("arguments", "figure"),
    [
        ({}, "4.6313"),
        ({"d": 0}, "6.4485"),
        ({"d": 3}, "4.4940"),
        ({"b": math.sqrt(2), "q": 7, "d": 9}, "3.9025"),
        ({"estimator": "fgra"}, "4.8951"),
        ({"estimator": "gra"}, "4.9359"),
        ({"estimator": "martingale"}, "3.4657"),
        ({"estimator": "martingale", "d": 0}, "4.1589"),
        ({"compressed": True}, "2.3122"),
        ({"compressed": True, "d": 0}, "3.0437"),
        ({"compressed": True, "d": math.inf}, "1.98"),
    ],
)
def test_memory_variance_products(arguments, figure):
    assert f"{theory.memory_variance_product(**arguments):.{len(figure) - 2}f}" == figure


@pytest.mark.parametrize("name", ["fgra", "gra"])
def test_the_cores_constants_follow_from_their_formulas(name):
    derive, (tau, variance, eta) = getattr(theory, f"{name}_constants"), CONSTANTS[name]
    # The minimum is so flat that the paper's tau is only one of many with its variance.
    assert derive().tau == pytest.approx(tau, rel=1e-6)
    assert derive().variance_factor == pytest.approx(variance, rel=1e-12)
    assert derive(tau=tau).eta == pytest.approx(eta, rel=1e-12)


def test_other_constants():
    assert theory.gra_constants().eta == pytest.approx(GRA_ETA, abs=1e-6)
    assert theory.fgra_constants(tau=1).eta == pytest.approx(
        [6.037409, 2.415940, 3.364340, 0.934924], abs=1e-6
    )
    assert theory.ml_bias() == pytest.approx(0.48147, abs=1e-5)


@pytest.mark.parametrize("b", [1.1, 2, 4])
@pytest.mark.parametrize("d", [0, 1, 9, math.inf])
def test_gra_never_beats_the_cramer_rao_bound(b, d):
    assert 1 <= theory.variance_factor("gra", b, d) * theory.fisher_information(b, d) < 2


@pytest.mark.parametrize(
    "arguments", [{"b": 1}, {"d": -1}, {"d": 0.5}, {"q": -1}, {"estimator": "fgra", "d": 1}]
)
def test_bad_parameters(arguments):
    with pytest.raises(ValueError, match="got"):
        theory.memory_variance_product(**arguments)


def test_gra_follows_the_papers_equation():
    sketch = UltraLogLog(8)
    sketch.update(np.arange(10**6))
    registers = np.frombuffer(sketch.to_bytes(), np.uint8) - (4 * 8 - 8)
    tau, eta = GRA_TAU, GRA_ETA
    total = np.sum(2 ** (-tau * (registers // 4)) * eta[registers % 4])
    plain = 256 ** (1 + 1 / tau) * total ** (-1 / tau) / (1 + (1 + tau) / 2 * 0.616990 / 256)
    assert sketch.estimate("gra") == pytest.approx(plain, rel=1e-5)


def test_gra_is_unbiased_and_has_its_predicted_error():
    rng, errors = np.random.default_rng(0), []
    for _ in range(1000):
        sketch = UltraLogLog(6)
        sketch.add_hashes(rng.bit_generator.random_raw(20_000))
        errors.append(sketch.estimate("gra") / 20_000 - 1)
    assert abs(np.mean(errors)) < 0.01
    assert np.std(errors) == pytest.approx(math.sqrt(0.616990 / 64), rel=0.08)


def test_measured_error_agrees_with_theory_from_1_to_2_to_the_64():
    rng = np.random.default_rng(0)
    errors = np.array([simulate(8, 10_000, rng) for _ in range(600)])
    assert disagreements(errors, 8, sigmas=4.5) == []
    # The check can fail: it notices a fifth more error, a fifth less, and a bias of 2%.
    for wrong in (errors * 1.2, errors * 0.8, errors + 0.02):
        assert len(disagreements(wrong, 8, sigmas=4.5)) > len(COUNTS)
