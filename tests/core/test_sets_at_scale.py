"""Questions about many or large sketches: shared tokens, memory, deep stacks and Ctrl-C."""

import inspect
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from ull_spark import UltraLogLog, at_least, frequencies, set_size


def recorded(start, stop, p, compact=True):
    sketch = UltraLogLog(p, compact=compact)
    sketch.update(np.arange(start, stop))
    return sketch


def disjoint(count, size, p, compact=True):
    return [recorded(at * size, (at + 1) * size, p, compact).to_bytes() for at in range(count)]


@pytest.mark.parametrize("count", [365, pytest.param(1024, marks=pytest.mark.slow)])
def test_disjoint_compact_sketches_share_no_more_than_dense_ones(count):
    days = disjoint(count, 8000, 16)
    # So many pairs of values share a token, give or take the root of that.
    noise = np.sqrt((count * 8000) ** 2 / 6 / 2**26)
    again = at_least(days, 2, 0.999)
    assert again.lower == 0
    assert again.upper < 7 * noise
    assert again.upper < at_least(disjoint(count, 8000, 16, compact=False), 2, 0.999).upper
    once, *more = frequencies(days, 0.999)
    assert once.lower <= count * 8000 <= once.upper < once.lower + 20 * noise
    assert all(lower == 0 and upper < 7 * noise for lower, _, upper in more)


def test_the_bounds_cover_shared_tokens_and_are_not_wide():
    """Three sets in a chain: each has 150,000 values, and shares 30,000 with the next."""
    right, held, errors, widths = np.array([330_000, 60_000, 0]), [], [], []
    for run in range(20):
        starts = run * 10**6 + np.arange(3) * 120_000
        found = frequencies([recorded(start, start + 150_000, 21) for start in starts])
        lower, estimate, upper = np.array(found).T
        held += [*((lower <= right) & (right <= upper))]
        errors.append(estimate - right)
        widths.append(upper - lower)
    assert np.mean(held) >= 0.85
    spread = np.sqrt(np.mean(np.square(errors), axis=0))
    # Uncorrected, the first is 500 too low.
    assert spread.max() < 50
    assert np.all(np.mean(widths, axis=0) < 7 * spread)


@pytest.mark.parametrize("shared", [0, 1000, 200_000])
def test_overlap_and_set_size_allow_for_shared_tokens(shared):
    a, b = recorded(0, 200_000, 21), recorded(200_000 - shared, 400_000 - shared, 21)
    found = a.overlap(b)
    right = (shared, 200_000 - shared, 200_000 - shared)
    # Uncorrected, they are off by 100 to 300.
    assert found[:3] == pytest.approx(right, abs=50)
    assert b.overlap(a)[:3] == (found.intersection, found.only_right, found.only_left)
    for lower, estimate, upper in (
        a.intersection_bounds(b, 0.999),
        set_size("a & b", a=a, b=b, confidence=0.999),
    ):
        assert lower <= shared <= upper
        assert estimate == pytest.approx(shared, abs=50)


def test_a_count_that_sharing_would_not_change_stays_whole():
    a, b = recorded(0, 7000, 16), recorded(4000, 11_000, 16)
    assert a.overlap(b)[:4] == (3000, 4000, 4000, 11_000)
    assert [bounds.estimate for bounds in frequencies([a, b])] == [8000, 3000]


MEMORY = """
import re, numpy as np, ull_spark as u

def stored(at):
    sketch = u.UltraLogLog(18, compact=True)
    sketch.update(np.arange(30_000) + at * {stride})
    return sketch.to_bytes()

def bytes_of(field):
    return 1024 * int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1])

days = [stored(at) for at in range(1024)]
before = bytes_of("VmRSS")
lower, _, upper = u.frequencies(days, 0.999)[0]
print(bytes_of("VmHWM") - before, lower, upper)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(("stride", "once"), [(30_000, 1024 * 30_000), (1000, 2000)])
def test_many_compact_sketches_stay_within_the_formula(stride, once):
    """The first union has too many values for tokens, and the second does not."""
    script = MEMORY.format(stride=stride)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    grown, lower, upper = map(float, done.stdout.split())
    assert grown < (100 + 24 * 16) * 2**18
    assert lower <= once <= upper


def test_a_long_expression_needs_no_deep_stack():
    a = recorded(0, 3, 12)
    text = "(" * 32 + "|".join("a" * 2000) + ")" * 32 + "& a"

    def from_deep(frames):
        return from_deep(frames - 1) if frames else set_size(text, a=a)

    assert from_deep(sys.getrecursionlimit() - len(inspect.stack(0)) - 40) == (3, 3, 3)


@contextmanager
def interrupted_at_the_fifth_look():
    """Signals come all the time, and those between two looks at them count as one."""
    looks = iter(range(1, 6))

    def handle(*_):
        if next(looks, 0) == 5:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, handle)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.01, 0.001)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.mark.parametrize(
    ("count", "p", "compact"), [(1024, 21, False), (13, 18, False), (13, 21, True)]
)
def test_a_long_question_can_be_interrupted(count, p, compact):
    """It spends its time on reading the inputs, on the ring, and on the tokens."""
    few = disjoint(13, 250_000, p, compact)
    given = {f"s{at}": few[at % 13] for at in range(count)}
    text = "^".join(f"s{at % count}" for at in range(2001))
    set_size(text, **dict.fromkeys(given))
    with pytest.raises(KeyboardInterrupt) as stopped, interrupted_at_the_fifth_look():
        set_size(text, **given)
    assert any(str(entry.path).endswith(".pyx") for entry in stopped.traceback)
