"""Integer keys get a plain list while they lie close together, and a hash table in any case."""

import pyarrow as pa
import pytest

from ull_spark._core.columns import Column
from ull_spark._core.keys import KeyIndex

REACH = 2**15 - 1  # from the first key


def check_numbers(kind, *batches):
    index, expected = KeyIndex(), {}
    for keys in batches:
        batch = Column(pa.record_batch([pa.array([0, *keys], kind)[1:]], ["k"]))
        found, whole = index.find(batch)
        assert found.tolist() == [expected.get(key, -1) for key in keys]
        assert whole == (set(keys) <= expected.keys())
        numbers, _ = index.number(batch, found)
        assert numbers.tolist() == [expected.setdefault(key, len(expected)) for key in keys]


@pytest.mark.parametrize("first", [0, -3, 20260101, 2**63 - 1, -(2**63)])
@pytest.mark.parametrize("distance", [1, REACH - 1, REACH, REACH + 1, 2**16, 2**32])
def test_keys_at_each_distance_from_the_first(first, distance):
    below, above = ((first + step + 2**63) % 2**64 - 2**63 for step in (-distance, distance))
    all_three = [above, first, below]
    check_numbers(pa.int64(), [first], [below, first], all_three, all_three)
    check_numbers(pa.int64(), [first], [above, first], all_three, all_three)


@pytest.mark.parametrize("kind", [pa.int8(), pa.int16(), pa.int32(), pa.int64()], ids=str)
@pytest.mark.parametrize("start", [[None, 5], [5, None], [5, 6, None]], ids=str)
def test_nulls_and_negative_keys(kind, start):
    check_numbers(kind, start, [6, 5, 7], [7, 6, 5], [-128, 127, 5], [5, -1, -128], [-1, None])


def test_a_full_list():
    keys = [*range(-REACH, REACH)]
    check_numbers(pa.int64(), [None, 0], keys, keys, [REACH, 1], [REACH, REACH - 1])
