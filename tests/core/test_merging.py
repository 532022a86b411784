import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reference import sketch_of_hashes, valid_bytes
from ull_spark import UltraLogLog, arrow

precisions = st.integers(3, 10)
# Few registers and long runs of zeros, so that hashes collide and reach every level.
hashes = st.lists(
    st.builds(
        lambda top, bits, shift: top << 58 | bits >> shift,
        st.integers(0, 63),
        st.integers(0, 2**58 - 1),
        st.integers(0, 58),
    ),
    max_size=120,
)


def record(values, p):
    sketch = UltraLogLog(p)
    sketch.add_hashes(values)
    return sketch


sketches = st.builds(record, hashes, precisions)


@given(sketches, sketches, sketches)
def test_merging_is_commutative_associative_and_idempotent(a, b, c):
    assert a | b == b | a
    assert (a | b) | c == a | (b | c)
    assert a | a == a


@given(hashes, precisions, hashes, precisions)
def test_merging_equals_recording_at_the_lower_precision(left, p, right, q):
    merged = record(left, p) | record(right, q)
    assert merged.to_bytes() == sketch_of_hashes(left + right, min(p, q))


@given(hashes, st.integers(3, 16), precisions)
def test_downsizing_equals_direct_recording(values, p, lower):
    assert record(values, p).downsize(lower).to_bytes() == sketch_of_hashes(values, min(p, lower))


def paper_merge(a, b):
    bits = sum({1 << (r // 4 - i) for r in (a, b) if r for i in range(3) if (4 | r & 3) & 4 >> i})
    top = bits.bit_length() - 1
    return bits and 4 * top + (bits >> (top - 2) & 3)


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
