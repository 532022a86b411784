"""Set expressions and frequencies, against Python's own sets."""

import keyword
import random
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest

from benchmarks.reproduce.audiences import FURTHER, TABLE, ask, days, sketches, truth
from helpers.expression_cases import CASES, parse_in_python
from helpers.reference import sketch_of
from ull_spark import UltraLogLog, arrow, at_least, frequencies, set_size

FULL = b"\xff" * 64


def recorded(values, p=12, compact=False):
    sketch = UltraLogLog(p, compact=compact)
    sketch.update(np.array(list(values), np.int64))
    return sketch


def random_expression(rng, names, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(names)
    sides = (random_expression(rng, names, depth - 1) for _ in range(2))
    return rng.choice(["({})", "{}"]).format(f" {rng.choice('|&-^')} ".join(sides))


@pytest.mark.parametrize("count", [1, 3, 13, 70])
def test_compact_sketches_are_counted_exactly(count):
    rng = random.Random(count)
    sets = {f"s{i}": set(rng.sample(range(60), rng.choice([0, 5, 40]))) for i in range(count)}
    given = {name: sketch_of(s, rng.choice([9, 12]), compact=True) for name, s in sets.items()}
    for _ in range(30):
        text = random_expression(rng, list(sets), 5)
        right = len(eval(text, dict(sets)))
        assert set_size(text, **given) == pytest.approx((right,) * 3, abs=0.01), text
    times = Counter(Counter(value for s in sets.values() for value in s).values())
    found = frequencies(given.values())
    assert np.round(found).tolist() == [[times[n]] * 3 for n in range(1, count + 1)]
    for n in (1, 2, count, count + 1):
        right = sum(values for seen, values in times.items() if seen >= n)
        assert at_least(given.values(), n) == pytest.approx((right,) * 3, abs=0.01)


def test_tokens_count_even_where_their_union_would_be_dense():
    a, b = (recorded(range(start, start + 500), compact=True) for start in (0, 400))
    assert set_size("a | b", a=a, b=b) == at_least([a, b], 1) == (900, 900, 900)


def test_the_bounds_allow_for_shared_tokens():
    a, b = (recorded(range(start, start + 200_000), 21, True) for start in (0, 200_000))
    lower, estimate, _ = set_size("a & b", a=a, b=b)
    # About 200 tokens are in both.
    assert estimate < 50
    assert lower == 0
    lower, _, upper = set_size("a ^ b", a=a, b=b)
    assert lower <= 400_000 <= upper < 402_000


@pytest.mark.parametrize("count", [4, 14])
def test_random_expressions_lie_within_their_bounds(count):
    """Up to 12 inputs are worked out over every pattern, and more over a ring."""
    rng, held, runs = random.Random(count), 0, 40
    for run in range(runs):
        members = (
            np.random.default_rng(run).random((count, 30_000))
            < np.linspace(0.1, 0.8, count)[:, None]
        )
        sets = {f"s{i}": set(np.flatnonzero(row) + 10**6 * run) for i, row in enumerate(members)}
        given = {name: recorded(s, rng.choice([11, 12, 14])) for name, s in sets.items()}
        text = f"({random_expression(rng, list(sets), 3)}) ^ ({' & '.join(sets)})"
        lower, estimate, upper = set_size(text, **given)
        right = len(eval(text, sets))
        held += lower <= right <= upper
        assert lower <= estimate <= upper < lower + 3000
        assert abs(estimate - right) <= upper - lower
    assert held >= 0.85 * runs


@pytest.mark.parametrize(
    ("name", "most_error"),
    [
        ("two sets, a third shared", 0.02),
        ("three sets share 10%", 0.04),
        ("(a & b) - c, 7.5% of the union", 0.054),
        ("all 7 days, 2.5% of the union", 0.084),
        ("at least 3 of 30 days", 0.014),
        ("three sets share nothing", None),
        ("a compact set among dense ones", None),
    ],
)
def test_error_and_coverage(name, most_error):
    """The limits allow for so few runs. `make reproduce` has many more."""
    audience, rng = (TABLE | FURTHER)[name], np.random.default_rng(0)
    lower, estimate, upper = np.array(
        [ask(audience, sketches(audience, 12, rng)) for _ in range(80)]
    ).T
    right = truth(audience)
    assert np.mean((lower <= right) & (right <= upper)) >= 0.88
    if most_error:
        assert np.sqrt(np.mean((estimate / right - 1) ** 2)) < 1.3 * most_error
        assert np.mean(upper - lower) < 5 * most_error * right


@pytest.mark.parametrize(("count", "p"), [(5, 12), (30, 12), (130, 10), (13, 14)])
def test_frequencies_lie_within_their_bounds(count, p):
    flags, held = days(count, (0.1, 1), (0.9, 1 / count))(100_000), []
    right = np.bincount(flags.sum(axis=0), minlength=count + 1)[1:]
    for run in range(8):
        given = [recorded(np.flatnonzero(row) + 10**6 * run, p) for row in flags]
        lower, estimate, upper = np.array(frequencies(given)).T
        held += [*((lower <= right) & (right <= upper))[right > 1000]]
        assert np.abs(estimate - right).max() < 100_000 * 2.5 / 2 ** (p / 2)
        assert (upper - lower).max() < 100_000 * 4 / 2 ** (p / 2)
        assert estimate.sum() == pytest.approx(at_least(given, 1).estimate, rel=0.03)
    assert np.mean(held) >= 0.85


@pytest.mark.parametrize("count", [3, 20, 70])
def test_no_order_changes_the_answer(count):
    rng = random.Random(count)
    given = [recorded(range(i * 40, i * 40 + 9000), 8 + i % 3) for i in range(count)]
    given[1:3] = given[0], recorded(range(8000, 8020), compact=True)
    names = [f"s{i}" for i in range(count)]
    answers = set()
    for _ in range(4):
        rng.shuffle(given)
        common = set_size(" & ".join(names), **dict(zip(names, given, strict=True)))
        answers.add((common, at_least(given, 2), *frequencies(given)))
    assert len(answers) == 1


def test_one_input_and_a_plain_union_have_their_own_bounds():
    a, b, c = recorded(range(9000)), recorded(range(5000, 20_000), 10), recorded([-1], compact=True)
    assert set_size("a", a=a, b=b, confidence=0.9) == a.bounds(0.9)
    assert set_size("c", c=c) == c.bounds()
    assert set_size("a | (b | c) | d", a=a, b=b, c=c, d=None) == (a | b | c).bounds()
    assert at_least([a, None, b], 1) == (a | b).bounds()
    assert frequencies([None, a]) == [a.bounds(), (0, 0, 0)]


@pytest.mark.parametrize(
    "empty", [None, UltraLogLog(), UltraLogLog(compact=True)], ids=["None", "dense", "compact"]
)
def test_an_empty_set_holds_nothing(empty):
    a = recorded(range(9000))
    assert set_size("a & b", a=a, b=empty) == set_size("b - a", a=a, b=empty) == (0, 0, 0)
    assert set_size("a - b", a=a, b=empty).estimate == a.estimate()
    assert at_least([a, empty], 2) == at_least([empty], 1) == at_least([], 1) == (0, 0, 0)
    assert frequencies([empty] * 2) == [(0, 0, 0)] * 2
    assert frequencies([]) == []


def test_extremes():
    a, tiny = recorded(range(9000), 6), recorded(range(10), 3)
    assert set_size("a - b", a=a, b=a).estimate == 0
    assert set_size("a & b", a=a, b=a).estimate == a.estimate()
    assert set_size("a & b", a=a, b=FULL)[::2] == (0, a.bounds().upper)
    assert set_size("b - a", a=a, b=FULL) == (0, np.inf, np.inf)
    assert frequencies([FULL] * 13)[0] == (0, np.inf, np.inf)
    for lower, estimate, upper in frequencies([tiny] * 13):
        assert 0 <= lower <= estimate <= upper < 40
    assert at_least([a] * 1024, 1024).estimate == a.estimate()
    names = {f"day{i}": a for i in range(1024)}
    assert set_size(" & ".join(names), **names).estimate == a.estimate()
    assert set_size("a | a ^ a & a - (" * 32 + "a" + ")" * 32, a=a).estimate == a.estimate()


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_grammar(case):
    case.check(parse_in_python(case.text, case.given))


def test_an_expression_is_text():
    with pytest.raises(TypeError, match="must be a string, got b'a'; use names"):
        set_size(b"a", a=None)


def test_a_surrogate_is_shown_by_its_code():
    with pytest.raises(ValueError, match=r"got 'a<U\+D800>', at character 1"):
        set_size("a\ud800", a=None)


@pytest.mark.parametrize(
    "name", [*keyword.kwlist, "ग्राहक", "ประจำ", "col·lecció", "e\N{COMBINING ACUTE ACCENT}"]
)
def test_any_identifier_is_a_name(name):
    ours, other = {1, 2, 3, 4}, {4, 5}
    given = {name: recorded(ours, compact=True), "b": recorded(other, compact=True)}
    for text in ("{}", "{} - b", "b-{}", "({})&b", "b | {} ^ b", "{0} | {0} - (b)"):
        right = len(eval(text.format("a"), {"a": ours, "b": other}))
        assert round(set_size(text.format(name), **given).estimate) == right, text


def test_a_name_may_be_spelled_as_python_would_not():
    micro, mu = "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}"
    one, two = recorded([1], compact=True), recorded([1, 2], compact=True)
    assert set_size(micro, **{micro: one}) == set_size(micro, **{mu: one}) == one.bounds()
    assert set_size(micro, **{micro: one, mu: two}) == two.bounds()


def test_what_is_just_allowed():
    a = recorded(range(3), compact=True)
    assert set_size("&".join("a" * 2001), a=a) == set_size("\n (a\n&\ta)\n& a", a=a) == (3, 3, 3)


def test_bad_arguments():
    a = recorded(range(3))
    for many in (lambda s: at_least(s, 1), frequencies, lambda s: arrow.frequencies([s])):
        with pytest.raises(ValueError, match="at most 1,024 sketches, got 1,025"):
            many([a] * 1025)
        with pytest.raises(ValueError, match="byte 0x01 at offset 0"):
            many([a, b"\1" * 8])
    for n in (0, -1, 1.5, None, True):
        with pytest.raises((TypeError, ValueError), match=f"n must be .* from 1 up, got {n}"):
            at_least([a], n)
    with pytest.raises(ValueError, match="confidence must be between 0 and 1, got 95"):
        set_size("a", a=a, confidence=95)
    with pytest.raises(TypeError, match="put it in a list"):
        frequencies(a)
    with pytest.raises(TypeError, match="a list of sketches in each row"):
        arrow.at_least([a, a], 1)
    with pytest.raises(ValueError, match="same length"):
        arrow.at_least([[a]], [1, 2])


@pytest.mark.parametrize("typed", [False, True])
def test_the_kernels_answer_row_by_row(typed):
    a, b, c = (recorded(range(i * 2000, i * 2000 + 5000)).to_bytes() for i in range(3))
    rows = [[a], [a, b, c], None, [], [b, None, c]]
    lists = pa.array([[c], *rows])[1:] if typed else rows

    def tuples(found):
        return [tuple(bounds.values()) for bounds in found]

    for n in (2, [1, 3, 1, 1, 2]):
        each = n if isinstance(n, list) else [n] * 5
        right = [at_least(row or [], least, 0.9) for row, least in zip(rows, each, strict=True)]
        assert tuples(arrow.at_least(lists, n, 0.9).to_pylist()) == right
    found = arrow.frequencies(lists).to_pylist()
    assert [*map(tuples, found)] == [frequencies(row or []) for row in rows]
    found = arrow.set_size("(x & y) - z", x=pa.array([a, b, None]), y=[b, b, b], z=c).to_pylist()
    assert tuples(found) == [set_size("(x & y) - z", x=x, y=b, z=c) for x in (a, b, None)]
    assert arrow.frequencies([]).to_pylist() == arrow.at_least([], 1).to_pylist() == []


@pytest.mark.parametrize("kernel", [arrow.overlap, arrow.intersection_bounds, arrow.union])
def test_a_column_is_compared_with_one_sketch(kernel):
    one, column = recorded(range(3000)), [recorded(range(n, 5000)) for n in (0, 2000, 4000)]
    assert kernel(column, one) == kernel(iter(column), one.to_bytes()) == kernel(column, [one] * 3)
    assert kernel(one, column) == kernel([one] * 3, column)
    with pytest.raises(TypeError, match="from_bytes"):
        kernel(one, one)
