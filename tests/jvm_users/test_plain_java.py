"""ullspark.UltraLogLog, with nothing but our jar on the class path."""

import itertools
import os
import random
from pathlib import Path

import pytest

from helpers.jvm_page import output_of
from helpers.reference import compact_of_hashes, sketch_of_hashes, value_hash, xxh64
from ull_spark import UltraLogLog, jar_path

pytestmark = pytest.mark.slow
FORMS = list(itertools.product((3, 8, 12), (False, True)))


@pytest.fixture(scope="module")
def java(tmp_path_factory):
    """Gives the result of each line of SketchSteps.java's steps."""
    classes = tmp_path_factory.mktemp("classes")
    source = Path(__file__).with_name("SketchSteps.java")
    output_of("javac", "-cp", jar_path(), "-d", classes, source)
    command = "java", "-cp", os.pathsep.join([str(classes), jar_path()]), "ullspark.SketchSteps"
    return lambda lines: output_of(*command, input="\n".join(lines)).splitlines()


def sketch_of(values, p, compact=False):
    """Of no values, it is an empty sketch, where an aggregate gives NULL."""
    return (compact_of_hashes if compact else sketch_of_hashes)(list(map(value_hash, values)), p)


def check(java, expected):
    assert dict(zip(expected, java(expected), strict=True)) == expected


def adding(values):
    def step(value):
        if isinstance(value, int):
            return f"int:{value}"
        return f"str:{value.encode().hex()}" if isinstance(value, str) else f"binary:{value.hex()}"

    return " ".join(["nulls", *map(step, values)])


def test_xxh64(java):
    rng, expected = random.Random(1), {}
    for length in [*range(130), 1000, 4099]:
        seed, data = rng.getrandbits(64) - 2**63, rng.randbytes(length)
        expected[f"xxh64:{seed}:{data.hex()}"] = xxh64(data, seed % 2**64)
        word = rng.randbytes(8)
        number = int.from_bytes(word, "little", signed=True)
        expected[f"xxh64_long:{seed}:{number}"] = xxh64(word, seed % 2**64)
    assert [int(found) % 2**64 for found in java(expected)] == list(expected.values())


def test_values_and_hashes_give_the_formats_bytes(java):
    rng = random.Random(2)
    values = [0, -1, 2**63 - 1, -(2**63), "", b"", "é中😀", b"\xff\0", "7", 7]
    values += [rng.choice([n, f"user-{n}", rng.randbytes(n % 70)]) for n in range(3000)]
    hashes = [0, 2**64 - 1, 1, *(rng.getrandbits(64) for _ in range(3000))]
    expected = {"default bytes": bytes(4096).hex()}
    for p, compact in FORMS:
        full = 2**p // 8
        for size in (0, 1, 10, full, full + 1, full + 2, 3000):
            start = f"new:{p}:{compact}"
            of_values = sketch_of(values[:size], p, compact=compact)
            expected[f"{start} {adding(values[:size])} bytes"] = of_values.hex()
            of_hashes = (compact_of_hashes if compact else sketch_of_hashes)(hashes[:size], p)
            steps = [start, *(f"hash:{value}" for value in hashes[:size]), "bytes"]
            expected[" ".join(steps)] = of_hashes.hex()
    expected["new:16:true shared:8000 bytes"] = sketch_of(range(8000), 16, compact=True).hex()
    check(java, expected)


def test_boxed_numbers_are_counted_and_their_nulls_skipped(java):
    check(java, {"new:12:true boxed:-2 bytes": sketch_of(range(-2, 2), 12, compact=True).hex()})


def test_stored_sketches_merge_shrink_and_go_on_counting(java):
    expected = {}
    for (p, compact), size in itertools.product(FORMS, (0, 1, 30, 600)):
        values = list(range(size))
        stored = sketch_of(values, p, compact=compact)
        start = f"read:{stored.hex()}"
        expected |= {
            f"{start} serialise merge_itself change_copy bytes": stored.hex(),
            f"{start} int:-5 bytes": sketch_of([*values, -5], p, compact=compact).hex(),
            f"{start} dense bytes": sketch_of(values, p).hex(),
            f"{start} downsize:7 bytes": sketch_of(values, min(p, 7), compact=compact).hex(),
            f"{start} equals:{stored.hex()}": "true",
            f"{start} equals:{sketch_of(values, 4).hex()}": "false",
        }
        for other_p, other_compact in FORMS:
            other = sketch_of([0, "x"], other_p, compact=other_compact)
            union = sketch_of([*values, 0, "x"], min(p, other_p), compact=compact and other_compact)
            expected[f"{start} merge:{other.hex()} bytes"] = union.hex()
    check(java, expected)


def test_answers_are_pythons(java):
    expected = {}
    for (p, compact), size in itertools.product(FORMS, (0, 1, 30, 5000)):
        sets = range(size), range(size // 3, 2 * size)
        one, other = (UltraLogLog.from_bytes(sketch_of(s, p, compact=compact)) for s in sets)
        start, peer = f"read:{bytes(one).hex()}", bytes(other).hex()
        expected |= {
            f"{start} estimate": [one.estimate()],
            f"{start} bounds:0.8": list(one.bounds(0.8)),
            f"{start} overlap:{peer}": list(one.overlap(other)[:3]),
            f"{start} intersection:0.8:{peer}": list(one.intersection_bounds(other, 0.8)),
        }
    for found, numbers in zip(java(expected), expected.values(), strict=True):
        assert list(map(float, found.split())) == pytest.approx(numbers, rel=1e-9, abs=1e-9)


def test_bad_input_is_refused(java):
    refusals = {
        "new:2:false": "between 3 and 21, got 2",
        "new:22:true": "between 3 and 21, got 22",
        "default downsize:0": "between 3 and 21, got 0",
        "default bounds:95": "got 95",
        "read:": "its length is 0",
        f"read:{'01' * 8}": "0x01",
        "read:550216": "22",
    }
    for found, words in zip(java(refusals), refusals.values(), strict=True):
        assert found.startswith("refused: ")
        assert words in found
