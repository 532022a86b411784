import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize

from helpers.reference import valid_bytes
from ull_spark import UltraLogLog, arrow


def pair(only_left, only_right, both, p=12, seed=0):
    rng = np.random.default_rng(seed)
    left, right, shared = UltraLogLog(p), UltraLogLog(p), rng.bit_generator.random_raw(both)
    for sketch, size in ((left, only_left), (right, only_right)):
        sketch.add_hashes(np.concatenate([shared, rng.bit_generator.random_raw(size)]))
    return left, right


def joint_log_likelihood(left, right):
    """From the model alone: sum the chances of the eight ways in which the three sets can hit."""
    p = left.p
    values = np.arange(1, 66 - p)
    chance = 2.0 ** -np.minimum(values, 64 - p) / 2**p

    def allows(sketch, hit):
        registers = np.frombuffer(sketch.to_bytes(), np.uint8).astype(int)[:, None]
        below = np.where(registers, registers // 4 - p + 2, 0) - values
        seen = (
            (below == 0)
            | ((below == 1) & (registers & 2 > 0))
            | ((below == 2) & (registers & 1 > 0))
        )
        return (below > 2) | (seen == hit)

    ways = list(itertools.product([False, True], repeat=3))
    allowed = [allows(left, a or x) & allows(right, b or x) for a, b, x in ways]

    def at(sizes):
        hit = -np.expm1(-np.outer(sizes, chance))
        miss = np.exp(-np.outer(sizes, chance))
        chances = (np.where(np.array(way)[:, None], hit, miss).prod(axis=0) for way in ways)
        return np.log(sum(a * c for a, c in zip(allowed, chances, strict=True)) + 1e-300).sum()

    return at


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "sizes",
    [
        (5000, 5000, 5000),
        (9000, 9000, 0),
        (9000, 0, 500),
        (3, 2, 1),
        (20, 10, 9000),
        (50_000, 60, 40),
    ],
)
def test_it_finds_the_maximum_of_the_joint_likelihood(sizes, seed):
    left, right = pair(*sizes, p=6, seed=seed)
    found, at = left.overlap(right), joint_log_likelihood(left, right)
    ours = np.array([found.only_left, found.only_right, found.intersection]) * (1 + 0.48147 / 64)
    best = minimize(lambda x: -at(np.exp(x)), np.log(np.add(sizes, 1.0)), method="Nelder-Mead")
    assert at(ours) >= -best.fun - 1e-4


def test_identical_disjoint_nested_and_tiny():
    same, _ = pair(0, 0, 10_000)
    assert same.overlap(same) == (same.estimate(), 0, 0, same.estimate(), 1)
    for sizes in [(10_000, 10_000, 0), (10_000, 0, 2000), (1, 1, 0), (2, 0, 1), (3, 2, 1)]:
        found = UltraLogLog.overlap(*pair(*sizes))
        parts = found.only_left, found.only_right, found.intersection
        assert parts == pytest.approx(sizes, abs=0.02 * sum(sizes))


def test_empty_null_and_saturated():
    some, empty, full = pair(100, 0, 0)[0], UltraLogLog(), UltraLogLog.from_bytes(b"\xff" * 4096)
    size = some.estimate()
    assert empty.overlap(empty) == (0, 0, 0, 0, 0)
    assert some.overlap(empty) == (0, size, 0, size, 0)
    assert some.overlap(full) == (size, 0, math.inf, math.inf, 0)
    assert full.overlap(full) == (math.inf, 0, 0, math.inf, 1)
    rows = arrow.overlap([None, None, some.to_bytes()], [None, some.to_bytes(), full.to_bytes()])
    assert rows.to_pylist() == [
        found._asdict() for found in (empty.overlap(empty), empty.overlap(some), some.overlap(full))
    ]


def test_mixed_precisions_meet_at_the_lower():
    left, right = pair(3000, 2000, 1000)
    assert left.overlap(right.downsize(9)) == left.downsize(9).overlap(right.downsize(9))


def test_any_valid_registers_give_a_sound_and_symmetric_answer():
    rng = np.random.default_rng(0)
    for _ in range(1500):
        p, start = rng.integers(3, 7), rng.integers(0, 228)
        left, right = (
            UltraLogLog.from_bytes(
                rng.choice(valid_bytes(p)[low : low + rng.integers(1, 30)], 2**p).astype(np.uint8)
            )
            for low in (start, rng.choice([start, rng.integers(0, 228)]))
        )
        found, swapped = left.overlap(right), right.overlap(left)
        assert min(found) >= 0
        assert found.jaccard <= 1
        assert found.union == pytest.approx(sum(found[:3]))
        assert found == swapped._replace(only_left=swapped.only_right, only_right=swapped.only_left)
        assert found.union == pytest.approx((left | right).estimate(), rel=0.99)


@pytest.mark.parametrize(("sizes", "gain"), [((5000, 5000, 5000), 1.05), ((9000, 9000, 1000), 1.4)])
def test_it_beats_inclusion_exclusion(sizes, gain):
    joint, subtracted = [], []
    for seed in range(400):
        left, right = pair(*sizes, p=10, seed=seed)
        joint.append(left.overlap(right).intersection - sizes[2])
        subtracted.append(
            max(0, left.estimate() + right.estimate() - (left | right).estimate()) - sizes[2]
        )
    assert np.linalg.norm(subtracted) > gain * np.linalg.norm(joint)


def test_bad_input():
    with pytest.raises(TypeError, match="expected another UltraLogLog"):
        UltraLogLog().overlap(bytes(4096))
    with pytest.raises(ValueError, match="same length"):
        arrow.overlap([None], [None, None])
