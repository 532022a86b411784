import itertools

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.reference import compact_of_hashes, sketch_of_hashes, valid_bytes
from ull_spark import UltraLogLog, arrow
from ull_spark._core.columns import Column
from ull_spark._core.sketch_table import SketchTable
from ull_spark._grouped import results

precisions = st.integers(3, 10)
# Few registers and long runs of zeros, so that hashes collide and reach every level.
hashes = st.lists(
    st.builds(
        lambda top, bits, shift: (top << 58) | (bits >> shift),
        st.integers(0, 63),
        st.integers(0, 2**58 - 1),
        st.integers(0, 58),
    ),
    max_size=120,
)


def record(values, p, compact=False):
    sketch = UltraLogLog(p, compact=compact)
    sketch.add_hashes(values)
    return sketch


forms = st.sampled_from([True, True, False])
sketches = st.builds(record, hashes, precisions, forms)


@given(sketches, sketches, sketches)
def test_merging_is_commutative_associative_and_idempotent(a, b, c):
    assert a | b == b | a
    assert (a | b) | c == a | (b | c)
    assert a | a == a
    stored = [sketch.to_bytes() for sketch in (a, b, c)]
    for order in itertools.permutations(stored):
        assert arrow.union_agg([*order, order[0]]) == (a | b | c).to_bytes()


def direct(values, p, compact):
    return (compact_of_hashes if compact else sketch_of_hashes)(values, p)


@settings(max_examples=300)
@given(hashes, precisions, forms, hashes, precisions, forms)
def test_merging_equals_recording_at_the_lower_precision(left, p, compact, right, q, also_compact):
    a, b = record(left, p, compact), record(right, q, also_compact)
    merged = direct(left + right, min(p, q), compact and also_compact)
    assert (a | b).to_bytes() == merged
    assert arrow.union([a.to_bytes()], [b.to_bytes()]).to_pylist() == [merged]


@given(hashes, st.integers(3, 16), precisions, forms)
def test_downsizing_equals_direct_recording(values, p, lower, compact):
    sketch, right = record(values, p, compact), direct(values, min(p, lower), compact)
    assert sketch.downsize(lower).to_bytes() == right
    assert arrow.downsize([sketch.to_bytes()], lower).to_pylist() == [right]


@given(st.lists(st.tuples(hashes, st.integers(11, 14)), min_size=1, max_size=5), st.integers(3, 14))
def test_nearly_empty_dense_sketches_merge_and_estimate_as_their_registers_do(parts, cap):
    table = SketchTable(cap, 1)
    stored = pa.array([sketch_of_hashes(values, p) for values, p in parts])
    table.add_sketches(Column(stored), np.zeros(len(parts), np.int64))
    everything = [value for values, _ in parts for value in values]
    right = sketch_of_hashes(everything, min(cap, *(p for _, p in parts)))
    assert results(table)[0].as_py() == right
    assert table.estimates(0, 1, "ml")[0] == UltraLogLog.from_bytes(right).estimate()


def paper_merge(a, b):
    bits = sum(
        {1 << (r // 4 - i) for r in (a, b) if r for i in range(3) if (4 | (r & 3)) & (4 >> i)}
    )
    top = bits.bit_length() - 1
    return bits and 4 * top + ((bits >> (top - 2)) & 3)


@pytest.mark.usefixtures("either_loop")
@pytest.mark.parametrize("p", [3, 4, 5, 12, 16])
def test_every_pair_of_registers(p):
    pairs = list(itertools.product(valid_bytes(p), repeat=2))
    pairs += [(0, 0)] * (-len(pairs) % 2**p)
    left, right = (
        [bytes(row) for row in np.array(side, np.uint8).reshape(-1, 2**p)]
        for side in zip(*pairs, strict=True)
    )
    merged = b"".join(arrow.union(left, right).to_pylist())
    assert merged == bytes(itertools.starmap(paper_merge, pairs))


def test_mixed_precisions_in_every_order():
    parts = np.random.default_rng(1).integers(2**64, size=(3, 5000), dtype=np.uint64)
    stored = [record(part, p).to_bytes() for part, p in zip(parts, (10, 12, 14), strict=True)]
    for order in itertools.permutations(stored):
        assert arrow.union_agg(list(order)) == sketch_of_hashes(parts.ravel(), 10)
