"""Dense sketches merged at a lower precision, against recording their hashes at that precision."""

import itertools

import numpy as np
import pyarrow as pa
import pytest

from helpers.reference import sketch_of_hashes, valid_bytes
from ull_spark import arrow
from ull_spark._core.columns import Column
from ull_spark._core.sketch_table import SketchTable
from ull_spark._grouped import binary_array, results

pytestmark = pytest.mark.usefixtures("either_loop")


def hashes_behind(registers, p):
    """One for each update value that a register remembers."""
    return [
        (index << (64 - p)) | ((1 << (64 - p)) >> (value // 4 - p + 2 - below))
        for index, value in enumerate(registers)
        if value
        for below in range(3)
        if (4 | value) & (4 >> below)
    ]


@pytest.mark.parametrize("p", [4, 6, 10])
def test_every_register_beside_a_touched_and_an_untouched_one(p):
    pairs = [*itertools.product(valid_bytes(p), [0, 4 * p - 4, 255])]
    pairs += [(0, odd) for odd in valid_bytes(p)]
    pairs += [(0, 0)] * (-len(pairs) % 2 ** (p - 1))
    stored = [bytes(row) for row in np.array(pairs, np.uint8).reshape(-1, 2**p)]
    right = [sketch_of_hashes(hashes_behind(each, p), p - 1) for each in stored]
    assert arrow.downsize(stored, p - 1).to_pylist() == right


@pytest.mark.parametrize("from_p", [5, 6, 7, 8, 11, 12, 16])
def test_every_lower_precision(from_p):
    rng = np.random.default_rng(from_p)
    for p in range(3, from_p):
        # Few values to a register, since many would hide what the dropped index bits add.
        parts = rng.integers(2**64, size=(3, min(2**p, 300)), dtype=np.uint64)
        stored = [*map(sketch_of_hashes, parts, (p, from_p, from_p))]
        right = sketch_of_hashes(parts.ravel(), p)
        assert arrow.union_agg(stored) == arrow.union_agg(stored[::-1]) == right


@pytest.mark.parametrize("p", [3, 9, 16])
def test_a_state_that_comes_in_several_pieces(p):
    hashes = np.random.default_rng(p).integers(2**64, size=20_000, dtype=np.uint64)
    source, target = SketchTable(17, 1), SketchTable(p, 1)
    source.add_hashes(hashes, np.zeros(len(hashes), np.int64))
    groups, offsets, data = source.pieces(0, 2**40)
    assert len(groups) == 2
    target.add_pieces(Column(binary_array(offsets, data)), groups)
    assert results(target)[0].as_py() == sketch_of_hashes(hashes, p)


@pytest.mark.parametrize("from_p", [5, 6, 12])
def test_a_damaged_register_is_refused_as_it_is_without_folding(from_p):
    for place, value in itertools.product([0, 1, 2**from_p - 1], [1, 4 * from_p + 1]):
        damaged = bytearray([4 * from_p + 4] * 2**from_p)
        damaged[place] = value
        stored = pa.array([bytes(damaged)])
        with pytest.raises(ValueError, match="sketch") as unfolded:
            arrow.union_agg(stored)
        with pytest.raises(ValueError, match="sketch") as folded:
            arrow.union_agg(stored, 3)
        assert str(folded.value) == str(unfolded.value)
