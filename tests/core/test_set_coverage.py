"""Bounds where crowded cells or shared tokens make them hard to get right."""

import numpy as np
import pytest

from benchmarks.reproduce.counts import Question, Setting, answers, coverage
from ull_spark import UltraLogLog, at_least, frequencies, set_size


def disjoint(count, size, p):
    rng, made = np.random.default_rng(count), [UltraLogLog(p) for _ in range(count)]
    for sketch in made:
        sketch.add_hashes(rng.bit_generator.random_raw(size))
    return made


def test_few_disjoint_sets_have_no_bias():
    """Runs of at most 6 cells would find about 400 values in 8 or more of these."""
    questions = [Question(name, n) for name in ("at_least", "frequencies") for n in (7, 8, 9, 10)]
    setting = Setting("disjoint", 12, 18, 16)
    truths, found = answers(setting, questions, 4, np.random.default_rng(0))
    assert coverage(truths, found).mean() >= 0.9
    assert found[..., 1].mean() < 50
    assert found[..., 2].mean() < 200


def test_the_bounds_include_a_bias_that_invents_values():
    given = disjoint(30, 30_500, 17)
    for lower, _, upper in (at_least(given, 10), *frequencies(given)[6:]):
        assert lower == 0
        assert upper < 1000


def test_the_bounds_include_a_bias_that_hides_values():
    """At 4 values for each register, the runs undo too much."""
    given, shared = disjoint(30, 35_000, 18), np.arange(200)
    for sketch in given[:12]:
        sketch.update(shared)
    lower, _, upper = at_least(given, 12)
    assert lower <= len(shared) <= upper < 1000


@pytest.mark.parametrize("each", [1, 3], ids=["every pattern", "ring"])
def test_an_expression_that_only_crowds_satisfy(each):
    given = {f"s{at}": one for at, one in enumerate(disjoint(7 * each, 2**19 // each, 19))}
    unions = ["|".join([*given][start::7]) for start in range(7)]
    assert set_size("&".join(f"({union})" for union in unions), **given).lower == 0


@pytest.mark.parametrize(
    "setting",
    [
        pytest.param(Setting("disjoint", 12, 10, 26 / 2**10), id="dense"),
        pytest.param(Setting("disjoint", 12, 13, 6900 / 2**13, compact=True), id="compact"),
    ],
)
def test_two_values_that_collide_both_leave_their_count(setting):
    """That happens in one run of ten, so bounds that allow for one value would cover 90%."""
    once = [Question("frequencies", 1)]
    truths, found = answers(setting, once, 500, np.random.default_rng(0))
    assert coverage(truths, found) >= 0.95
    assert np.mean(found[..., 2] - found[..., 0]) < 3
