import random
import struct
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from types import MappingProxyType as Map

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from helpers.random_data import LEAF_TYPES, random_type, random_value
from helpers.reference import SEED, UTC, hash_vectors, value_hash, xxh64
from ull_spark import arrow
from ull_spark._core.objects import hash_object

NOON = datetime(2024, 2, 29, 12, 0, 0, 1)
# The Python values of hash-vectors.tsv, in its order.
VECTOR_VALUES = [
    0, 1, np.int8(1), np.int64(1), 1.0, Decimal("1.00"), True, -1, 2**53 + 1, -(2**63), -0.0, 0.1,
    np.float32(0.1), 1.5, Decimal("1.50"), Decimal("-0.5"), float("nan"), float("inf"), 2.0**63,
    Decimal(2**63), Decimal("100000000000000000000.00"), Decimal("0.00000001"), "", "a", b"a",
    "é😀", "ab" * 40, date(2024, 2, 29), date(1969, 12, 31), NOON.replace(tzinfo=UTC), NOON,
    (1, "a"), (1, None), (None, 1), [1, 2], [], [[1], [2, 3]],
    timedelta(1, 7384, 5), pd.Timedelta(-1), np.timedelta64(1, "D"), timedelta(hours=24),
    np.timedelta64(14, "M"), np.timedelta64(-1, "Y"),
    pd.DateOffset(years=1, months=2, days=-3, seconds=4, microseconds=5), time(12, 34, 56, 7),
    Map({"a": 1, "b": 2, "c": 3}), Map({"c": 3, "b": 2, "a": 1}), Map({"a": None}), Map({}),
    (1, Map({"a": [timedelta(1)]})), '{"a":[true],"b":1.5}', "éa",
]  # fmt: skip


def expected(values):
    return [None if value is None else value_hash(value) for value in values]


def hashes(column):
    return arrow.hash_values(column).to_pylist()


@pytest.mark.parametrize(("value", "vector"), list(zip(VECTOR_VALUES, hash_vectors(), strict=True)))
def test_hash_vectors(value, vector):
    assert hash_object(value) == vector[1]


# pyarrow infers no type for most of the rest, which test_spans_and_maps.py gives theirs.
@pytest.mark.parametrize(
    ("value", "vector"), list(zip(VECTOR_VALUES[:38], hash_vectors(), strict=False))
)
def test_hash_vectors_in_arrow(value, vector):
    row = dict(zip("ab", value, strict=True)) if isinstance(value, tuple) else value
    assert hashes(pa.array([row])) == [vector[1]]


def as_python(value):
    members = value.values() if isinstance(value, dict) else value
    return [as_python(m) for m in members] if isinstance(value, (dict, list)) else value


@pytest.mark.parametrize("seed", range(60))
def test_random_types_in_every_layout(seed):
    rng = random.Random(seed)
    kind = LEAF_TYPES[seed] if seed < len(LEAF_TYPES) else random_type(rng)
    values = [random_value(rng, kind) for _ in range(150)]
    array, right = pa.array(values, kind), expected(values)
    assert hashes(array) == right
    assert hashes(array[13:101]) == right[13:101]
    assert hashes(pa.chunked_array([array[:7], array[7:7], array[7:]])) == right
    picks = [rng.choice([None, *range(100)]) for _ in range(80)]
    dictionary = pa.DictionaryArray.from_arrays(pa.array(picks, pa.int8()), array[5:])
    assert hashes(dictionary[3:]) == [None if i is None else right[5 + i] for i in picks[3:]]
    assert [hash_object(as_python(value)) for value in values] == right


STRINGS = ["", None, "twelve bytes", "thirteen byte", *("x" * n for n in range(100))]
BINARIES = [s if s is None else s.encode() for s in STRINGS]
LISTS = [[1, None], None, [2, 3], [4, 5]]
DECIMALS = [Decimal("1.50"), None, Decimal("-7.00"), Decimal("0.01"), Decimal("0.00")]
VIEWS = []
if hasattr(pa, "list_view"):
    VIEWS = [
        (STRINGS, pa.string_view()),
        (BINARIES, pa.binary_view()),
        (LISTS, pa.list_view(pa.int16())),
        (LISTS, pa.large_list_view(pa.int16())),
    ]


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (STRINGS, pa.large_string()),
        (BINARIES, pa.large_binary()),
        ([b"abc", None, b"def"], pa.binary(3)),
        (LISTS, pa.large_list(pa.int16())),
        (LISTS, pa.list_(pa.int16(), 2)),
        *VIEWS,
        ([0, 255, None], pa.uint8()),
        ([0, 65535], pa.uint16()),
        ([0, 2**32 - 1], pa.uint32()),
        ([0, 2**63 - 1, 2**63, 2**64 - 1], pa.uint64()),
        ([*DECIMALS, Decimal("-" + "9" * 74 + ".25")], pa.decimal256(76, 2)),
        ([Decimal(0), Decimal("1e3"), Decimal("-12e30")], pa.decimal128(38, -3)),
        ([date(2000, 1, 1), date(1969, 12, 31)], pa.date64()),
        ([None, datetime(1960, 1, 1, 0, 0, 1)], pa.timestamp("s")),
        ([None, datetime(1960, 1, 1, 0, 0, 1, 2000, UTC)], pa.timestamp("ms", "Asia/Tokyo")),
        ([None, None], pa.null()),
        ([{}, {}, None], pa.struct([])),
        *[(DECIMALS, getattr(pa, n)(9, 2)) for n in ("decimal32", "decimal64") if hasattr(pa, n)],
    ],
    ids=lambda argument: str(argument) if isinstance(argument, pa.DataType) else "",
)
def test_other_arrow_types(values, kind):
    assert hashes(pa.array(values, kind)[1:]) == expected(values[1:])


def test_every_half_float():
    halves = np.arange(2**16, dtype=np.uint16).view(np.float16)
    assert hashes(pa.array(halves)) == expected(halves.tolist())


def test_run_end_encoding():
    values = ["a", "a", None, None, "b", "c", "c"]
    assert hashes(pc.run_end_encode(pa.array(values))[1:6]) == expected(values[1:6])


def test_nanoseconds_round_down():
    before = value_hash(datetime(1969, 12, 31, 23, 59, 59, 999999))
    assert hashes(pa.array([-1, -1000], pa.timestamp("ns"))) == [before, before]
    assert hash_object(np.datetime64(-1, "ns")) == hash_object(pd.Timestamp(-1)) == before


def test_a_moment_hashes_alike_in_every_zone():
    east = NOON.replace(tzinfo=UTC).astimezone(timezone(timedelta(hours=9)))
    assert hash_object(east) == hash_object(pd.Timestamp(east)) == value_hash(NOON)


def test_nan_payloads_are_one_value():
    nans = np.frombuffer(struct.pack("<2Q", 0x7FF8000000000001, 0xFFF8000000000000))
    assert hashes(nans) == [value_hash(float("nan"))] * 2


def test_null_struct_over_values_is_null():
    struct_array = pa.StructArray.from_arrays(
        [pa.array([1, 2])], ["a"], mask=pa.array([True, False])
    )
    assert hashes(struct_array) == [None, value_hash([2])]


@pytest.mark.parametrize(
    "number",
    [10**10_000 - 1, Decimal("-9e9999"), Decimal("1e-10000"), Decimal(0)],
    ids=["int", "large decimal", "small decimal", "zero"],
)
def test_the_longest_numbers(number):
    digits = f"{Decimal(number):f}".encode()
    assert hash_object(number) == (xxh64(digits, SEED + 2) if number else value_hash(0))
    assert hash_object(Decimal("0e999999")) == value_hash(0)


@pytest.mark.parametrize(
    "number",
    [10**10_000, -(1 << 10**7), Decimal("1e300000"), Decimal("1e-999999999")],
    ids=["just over", "far over", "large decimal", "small decimal"],
)
def test_longer_numbers_are_refused(number):
    with pytest.raises(ValueError, match="from 1e-10000 to below 1e10000"):
        hash_object(number)


def test_depth_limit():
    value = 1
    for _ in range(32):
        value = [value]
    assert hashes(pa.array([value])) == [hash_object(value)] == [value_hash(value)]
    for too_deep in (lambda: hashes(pa.array([[value]])), lambda: hash_object([value])):
        with pytest.raises(TypeError, match="more than 32 deep"):
            too_deep()


@pytest.mark.parametrize(
    "kind",
    [
        pa.decimal128(38, 200),
        pa.map_(pa.string(), pa.decimal128(38, 200)),
        pa.list_(pa.sparse_union([pa.field("a", pa.int8())])),
    ],
    ids=str,
)
def test_refused_arrow_types(kind):
    with pytest.raises(TypeError, match=r"cannot count values of type .*no hash"):
        arrow.hash_values(pa.nulls(0, kind))


@pytest.mark.parametrize("value", [{"a": 1}, {1}, 1j, pd.DateOffset(weekday=1), pd.offsets.BDay()])
def test_refused_objects(value):
    with pytest.raises(TypeError, match=f"cannot count the {type(value).__name__}"):
        hash_object(value)
