import random
import re
from functools import partial

import numpy as np
import pyarrow as pa
import pytest

from helpers.random_data import random_type, random_value
from helpers.reference import compact_of_hashes, sketch_of, sketch_of_hashes
from ull_spark import UltraLogLog
from ull_spark._core.columns import Column
from ull_spark._core.keys import KeyIndex
from ull_spark._core.sketch_table import SketchTable
from ull_spark._grouped import binary_array, results
from ull_spark._worker.partitions import build_partials, merge_partials


def random_hashes(count):
    return np.random.default_rng(count).integers(2**64, size=count, dtype=np.uint64)


def add_own_pieces(source, target):
    groups, offsets, data = source.pieces(0, 2**40)
    target.add_pieces(Column(binary_array(offsets, data)), groups)


@pytest.mark.parametrize("p", [3, 6, 9, 11, 12])
@pytest.mark.parametrize("compact", [False, True])
def test_every_size_across_the_switch_to_dense(p, compact):
    hashes, sizes = random_hashes(300), range(1, 301)
    table, lower = SketchTable(p, 300, compact), SketchTable(max(3, p - 2), 300, compact=True)
    direct = compact_of_hashes if compact else sketch_of_hashes
    for size in sizes:
        table.add_hashes(hashes[:size], np.full(size, size - 1))
    add_own_pieces(table, table)
    add_own_pieces(table, lower)
    right = [direct(hashes[:size], p) for size in sizes]
    assert results(table).to_pylist() == right
    assert results(lower).to_pylist() == [direct(hashes[:n], lower.p) for n in sizes]
    for estimator in ("ml", "fgra"):
        dense = [UltraLogLog.from_bytes(sketch).estimate(estimator) for sketch in right]
        assert table.estimates(0, 300, estimator).tolist() == dense


@pytest.mark.parametrize("count", [30_000, 200_000])
@pytest.mark.parametrize("p", [21, 18])
@pytest.mark.parametrize("direct", [sketch_of_hashes, compact_of_hashes])
def test_large_states_travel_in_small_pieces(count, p, direct):
    hashes, target = random_hashes(count), SketchTable(p, 1, compact=True)
    source = SketchTable(21, 1, direct is compact_of_hashes)
    source.add_hashes(hashes, np.zeros(count, np.int64))
    assert np.diff(source.pieces(0, 1)[1]).max() <= 65_540
    add_own_pieces(source, target)
    assert results(target).to_pylist() == [direct(hashes, p)]


@pytest.mark.parametrize("p", [3, 6, 10, 19])
@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("count", [1, 3, 45, 50, 66, 130, 20_000, 70_000])
def test_pieces_depend_only_on_the_set_of_values(p, compact, count):
    hashes, found = random_hashes(count), set()
    direct = compact_of_hashes if compact else sketch_of_hashes
    for order in (hashes, np.tile(hashes[::-1], 2)):
        recorded, merged = SketchTable(p, 1, compact), SketchTable(21, 1, compact=True)
        recorded.add_hashes(order, np.zeros(len(order), np.int64))
        halves = pa.array(
            [direct(half, p) for half in (order[: count // 2 + 1], order[count // 2 :])]
        )
        merged.add_sketches(Column(halves), np.zeros(2, np.int64))
        found |= {table.pieces(0, 1)[2].tobytes() for table in (recorded, merged)}
    assert len(found) == 1


def test_a_group_of_three_values_costs_tens_of_bytes():
    table = SketchTable(21, 10_000)
    table.add_hashes(random_hashes(30_000), np.arange(30_000) // 3)
    assert results(table, "ml").to_pylist() == [3] * 10_000
    assert table.nbytes < 64 * 10_000


def test_a_union_of_nearly_empty_dense_sketches_stays_small():
    table, stored = SketchTable(16, 1000), [sketch_of(range(i, i + 20), 16) for i in (0, 10)]
    for sketch in stored:
        column = pa.DictionaryArray.from_arrays(np.zeros(1000, np.int8), [sketch])
        table.add_sketches(Column(column), np.arange(1000))
    assert table.nbytes < 1000 * 400
    assert results(table, None, 999).to_pylist() == [sketch_of(range(30), 16)]


@pytest.mark.parametrize("group", [-1, 2])
def test_group_numbers_are_checked(group):
    with pytest.raises(ValueError, match=f"between 0 and 1, got {group}"):
        SketchTable(4, 2).add_hashes(random_hashes(1), np.array([group]))


@pytest.mark.parametrize("seed", range(40))
def test_keys_are_numbered_by_first_appearance(seed):
    rng, index, numbers = random.Random(seed), KeyIndex(), {}
    kinds = [random_type(rng, seed % 3) for _ in range(1 + seed % 2)]
    pool = [[random_value(rng, kind) for kind in kinds] for _ in range(150)]
    for _ in range(3):
        rows = rng.choices(pool, k=200)
        columns = [pa.array([row[i] for row in rows], kind) for i, kind in enumerate(kinds)]
        known = len(numbers)
        right = [
            numbers.setdefault(re.sub(r"-0\.0\b", "0.0", repr(row)), len(numbers))
            for row in rows[5:]
        ]
        found, first_rows = index.number(Column(pa.record_batch(columns, ["k"] * len(kinds))[5:]))
        assert found.tolist() == right
        assert first_rows.tolist() == [right.index(n) for n in range(known, len(numbers))]


def test_the_budget_bounds_what_is_held_between_flushes():
    read = []

    def batches():
        for start in range(0, 400_000, 1000):
            read.append(start)
            yield pa.record_batch([np.arange(start, start + 1000)] * 2, ["key0", "value"])

    flushed = 0
    for batch in build_partials(batches(), width=1, p=12, holds="values", memory_bytes=2**20):
        assert read[-1] - flushed < 2**20 // 48
        flushed += len(batch)
    assert flushed == 400_000


@pytest.mark.parametrize("batch_rows", [1, 2, 3, 100])
@pytest.mark.parametrize("compact", [False, True])
def test_a_key_may_span_batches(batch_rows, compact):
    rows = pa.table({"key0": [0, 1, 1, 2, 1], "a": [1, 2, 3, None, 4], "b": list("vwxyz")})
    built = build_partials(
        rows.to_batches(1), width=2, p=8, holds="values", memory_bytes=1, compact=compact
    )
    partials = pa.Table.from_batches(built).sort_by("key0")
    starts = np.diff(partials["key0"], prepend=-1) != 0
    partials = partials.append_column("starts_key", pa.array(starts))
    merged = merge_partials(partials.to_batches(batch_rows), width=2, p=8, estimator=None)
    direct = partial(sketch_of, p=8, compact=compact)
    assert list(pa.Table.from_batches(merged).to_pydict().values()) == [
        [0, 1, 2],
        [direct([1]), direct([2, 3, 4]), None],
        [direct("v"), direct("wxz"), direct("y")],
    ]
