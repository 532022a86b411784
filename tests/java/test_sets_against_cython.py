"""The jar's `sets` package against the Cython core, in a JVM that has no Spark."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

from helpers.java_sets import Question, ask_cython, ask_java
from ull_spark import UltraLogLog

pytestmark = pytest.mark.slow

CONFIDENCES = [0.95, 0.95, 0.5, 0.99, 0.999999999, 1e-3]
EXTREMES = [None, b"\x55\x02\x0c", b"\x55\x02\x03", bytes(8), bytes(4096), b"\xff" * 64]


def stored(values, p, compact=False):
    sketch = UltraLogLog(p, compact=compact)
    sketch.update(np.asarray(values, np.int64))
    return sketch.to_bytes()


def nearly_saturated(rng, p):
    return bytes(rng.randrange(236, 256) for _ in range(1 << p))


def related_sketches(rng, count):
    """Parts of one population, of either form and several precisions, and some extreme ones."""
    size, start = int(10 ** rng.uniform(0, 5 if count < 100 else 4)), rng.getrandbits(40)
    lowest = rng.choice([3, 5, 8, 10, 12, 12, 14] if count < 100 else [6, 10])
    compact, mixed, extreme = rng.choice([0, 0.5, 1]), rng.choice([0, 2]), rng.choice([0, 0, 0.2])
    members = np.random.default_rng(start)

    def one():
        if rng.random() < extreme:
            return rng.choice([*EXTREMES[: 6 if count < 4 else 5], nearly_saturated(rng, lowest)])
        share = rng.choice([1, rng.random(), rng.random(), 10 ** rng.uniform(-3, 0)])
        values = start + np.flatnonzero(members.random(size) < share)
        return stored(values, lowest + rng.randint(0, mixed), rng.random() < compact)

    return [one() for _ in range(count)]


def expression(rng, names):
    if len(names) == 1:
        return names[0]
    cut = rng.randint(-(-len(names) // 4), max(1, len(names) // 2))
    sides = expression(rng, names[:cut]), expression(rng, names[cut:])
    return rng.choice(["({})", "{}"]).format(f" {rng.choice('|&-^')} ".join(sides))


def about_many(rng, sketches):
    names, confidence = [f"s{at}" for at in range(len(sketches))], rng.choice(CONFIDENCES)
    for text in (expression(rng, names), rng.choice("|&-").join(names)):
        yield Question("set_size", sketches, text, confidence)
    for n in (rng.choice([1, 2, len(sketches) + 1]), rng.randint(1, len(sketches)), len(sketches)):
        yield Question("at_least", sketches, str(n), confidence)
    yield Question("frequencies", sketches, "", confidence)


def about_two(rng, pair):
    confidence = rng.choice(CONFIDENCES)
    yield Question("bounds", pair[:1], "", confidence)
    yield Question("estimate", pair[:1])
    yield Question("overlap", pair)
    yield Question("intersection_bounds", pair, "", confidence)
    yield Question("to_hll", pair[:1])
    hlls = [ask_cython(Question("to_hll", [sketch])) for sketch in pair]
    yield Question("hll_union", [*hlls, hlls[0]])
    yield Question("hll_estimate", hlls[:1], "ml")
    yield Question("hll_estimate", hlls[:1], "corrected_raw")


def sound_questions(seed=0, pairs=400):
    rng = random.Random(seed)
    for left in EXTREMES:
        for right in [*EXTREMES, stored(range(900), 6), stored(range(9), 12, True)]:
            yield from about_two(rng, [left, right])
            yield from about_many(rng, [right, left])
    for _ in range(pairs):
        yield from about_two(rng, related_sketches(rng, 2))
    for count in [1, 2, 3, 3, 4, 7, 9, 12, 13, 30] * 8 + [63, 64, 65, 130, 366, 1024, 1024]:
        yield from about_many(rng, related_sketches(rng, count))
    # Values that share tokens: a few, some hundreds, and too many to undo.
    for count, size, p in [(2, 20_000, 18), (3, 200_000, 21), (70, 8000, 16), (68, 260_000, 21)]:
        sketches = [stored(range(at * size - 99, (at + 1) * size), p, True) for at in range(count)]
        yield from about_two(rng, sketches[:2])
        if count * size < 1 << 24:
            yield from about_many(rng, sketches)
        else:
            yield Question("at_least", [*sketches, stored([], 12, True)], "2")
    # Crowded cells, whose bias widens the bounds downwards at one size, and upwards at the other.
    for size in (20_000, 33_000):
        sketches = [stored(range(at * size, (at + 1) * size), 16) for at in range(14)]
        yield from about_many(rng, sketches)
        yield from about_many(rng, sketches[:12])
    yield Question("frequencies", [b"\xff" * 64] * 13)
    yield Question("frequencies", [])
    yield Question("at_least", [], "1")
    yield Question("hll_union", [])


def bad_questions():
    rng, good = random.Random(0), stored(range(50), 8, True)
    parts = ["s0", "s1", "s0", "é", "ｓ1", "𝐬0", "²", "7", "7a", "None", "and", "not", "is", "if"]  # noqa: RUF001
    parts += [*"||&&--^(()) ", "\n", "\xa0", "\x85", "'", "\\", "+", "\x00", "\u200b", "😀"]
    parts += ["\N{COMBINING ACUTE ACCENT}", "\N{DEVANAGARI VOWEL SIGN AA}", "·", "‿"]
    texts = [" ".join(rng.choices(parts[:24], k=rng.randrange(8))) for _ in range(3000)]
    texts += ["".join(rng.choices(parts, k=rng.randrange(8))) for _ in range(1000)]
    texts += ["s0 and " * 30 + "s0", "s0 | " * 30 + "x" + " | s0" * 30, "s0" + " " * 50_000]
    texts += ["(" * depth + "s0" + ")" * depth for depth in (32, 33)]
    texts += ["&".join(["s0"] * count) for count in (2001, 2002)]
    texts += ["s0 | s0 ^ s0 & s0 - (" * 32 + "s1" + ")" * 32]
    yield from (Question("set_size", [good, None], text) for text in texts)
    yield Question("set_size", [None] * 100, "x")
    for function in ("set_size", "at_least", "frequencies"):
        yield Question(function, [good] * 1025, "1")
    yield Question("at_least", [good], "0")
    yield Question("hll_estimate", [None], "fgra")
    for confidence in (0.0, 1.0, 95.0, -0.25, 1e22, 2e23, -1e-7, 1.1, np.nan, np.inf):
        yield Question("bounds", [good], "", confidence)
    hll = ask_cython(Question("to_hll", [stored(range(900), 8)]))
    damaged = [b"", b"\1" * 8, good[:-1], good[:3] + good[:2:-1], b"\xff" * 192, hll[:-1], hll]
    damaged += [hll.hex().encode(), b"QUJD" * 5, b"\x02\x01\x07" + bytes(9), b"abcdef", good]
    damaged += [b"0x" + good.hex().encode(), b"\\x55020c", b"[55 02 0C]", b"QUJD" * 50_000]
    damaged += [b"ab" * 96 + b"\x85", bytes(3 << 20), bytes(1 << 22)]
    for sketch in damaged:
        yield from (Question(name, [good, sketch], "1") for name in ("overlap", "at_least"))
        yield from (Question(name, [sketch], "ml") for name in ("bounds", "to_hll", "hll_estimate"))
        yield Question("hll_union", [hll, sketch])


def agree(java, cython):
    """To 1e-9 of each number, or of the largest where a part is next to nothing."""
    if not (isinstance(java, list) and isinstance(cython, list)):
        return java == cython
    largest = max((x for x in cython if x < np.inf), default=0)
    return java == pytest.approx(cython, rel=1e-9, abs=1e-13 * largest)


def disagreements(questions, answers):
    triples = zip(questions, answers, map(ask_cython, questions), strict=True)
    return [
        (question, java, cython) for question, java, cython in triples if not agree(java, cython)
    ]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    questions = [*sound_questions(), *bad_questions()]
    return questions, ask_java(questions, tmp_path_factory.mktemp("corpus"))


def test_java_agrees_with_cython(corpus):
    assert disagreements(*corpus)[:3] == []


def test_another_jdk_and_locale_give_the_same_bits(corpus, tmp_path):
    versions = {
        int(re.search(r'JAVA_VERSION="(\d+)', release.read_text())[1]): release.parent
        for release in Path("/usr/lib/jvm").glob("*/release")
    }
    if len([version for version in versions if version >= 17]) < 2:
        pytest.skip("this machine has one JDK")
    questions, answers = corpus
    java = versions[max(versions)] / "bin" / "java"
    assert ask_java(questions, tmp_path, "-Duser.language=ar", java=java) == answers


def test_long_questions_stay_within_the_formula_and_can_be_interrupted(tmp_path):
    p, count = 17, 1024
    compact = [stored(range(at * 10_000, (at + 1) * 10_000), p, True) for at in range(32)] * 32
    mixed = [stored(range(1_500_000), p), *compact[1:]]
    text = "^".join(f"s{at % count}" for at in range(2001))
    questions = [
        Question("frequencies", compact),
        Question("at_least", mixed, str(count)),
        Question("set_size", compact, text, interrupted_in="TokenCounts"),
        Question("set_size", mixed, text, interrupted_in="Cells"),
        Question("set_size", mixed, text, interrupted_in="Ring"),
    ]
    formula = ((100 + 24 * count // 64) << p) + (7 << 20)
    # The rest is for the sketches, and for compiling the driver.
    answers = ask_java(questions, tmp_path, "-XX:+UseG1GC", f"-Xmx{(formula >> 20) + 16}m")
    assert disagreements(questions[:2], answers[:2]) == []
    assert answers[2:] == ["interrupted true"] * 3
