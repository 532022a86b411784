import math
import pickle
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest
from scipy.optimize import brentq

from helpers.reference import compact_of_hashes, packed_hll, sketch_of, sketch_of_hashes, token_of
from ull_spark import HyperLogLog, UltraLogLog, arrow
from ull_spark._worker import kernels


def compact(values, p=12):
    sketch = UltraLogLog(p, compact=True)
    sketch.update(values)
    return sketch


@pytest.mark.parametrize(
    ("values", "stored"),
    [
        ([1], "55 02 0c 00 e6 3e 78"),
        ([1, 2, 3], "55 02 0c 03 22 26 00 83 64 d7 2d 00 e6 3e 78"),
        (["ann", "bob"], "55 02 0c 01 6d 75 71 02 90 b8 d0"),
    ],
)
def test_the_formats_examples(values, stored):
    assert compact(values).to_bytes() == sketch_of(values, compact=True) == bytes.fromhex(stored)


@pytest.mark.parametrize("p", [3, 4, 7, 12])
@pytest.mark.parametrize("beyond", [0, 1])
def test_every_writer_at_the_limit_and_past_it(p, beyond):
    values = [*range(2**p // 8 + beyond)] * 2
    right, table = sketch_of(values, p, compact=True), {"k": [0] * len(values), "v": values}
    assert len(right) == (2**p if beyond else 3 + 2**p // 2)
    one_by_one = UltraLogLog(p, compact=True)
    for value in values:
        one_by_one.add(value)
    assert one_by_one.to_bytes() == compact(values, p).to_bytes() == right
    assert arrow.sketch_agg(values, p, compact=True) == right
    assert arrow.sketch([values, []], p, compact=True).to_pylist() == [right, None]
    for estimator in ("ml", "fgra"):
        count = math.floor(arrow.estimate([right], estimator=estimator)[0].as_py() + 0.5)
        assert beyond or count == 2**p // 8
        assert arrow.count(values, p, estimator=estimator, compact=True) == count
        for by in ("k", []):
            assert arrow.sketch_by(table, by, "v", p, compact=True)["v"].to_pylist() == [right]
            counts = arrow.count_by(table, by, "v", p, estimator=estimator, compact=True)
            assert counts["v"].to_pylist() == [count]


def test_an_update_of_many_batches_stays_compact():
    assert compact(np.arange(200_000) % 9).to_bytes() == sketch_of(range(9), compact=True)


def test_the_least_and_greatest_tokens():
    hashes = [0, 2**37, 2**64 - 1, 2**64 - 2**38, 1]
    sketch = UltraLogLog(compact=True)
    sketch.add_hashes(hashes)
    assert sketch.to_bytes() == compact_of_hashes(hashes)
    assert sketch.to_dense().to_bytes() == sketch_of_hashes(hashes)
    assert sketch.estimate() == pytest.approx(5)


def test_the_empty_compact_sketch():
    empty = UltraLogLog(9, compact=True)
    stored = empty.to_bytes()
    assert stored == b"\x55\x02\x09"
    assert empty.bounds() == (0, 0, 0)
    assert empty.state_change_probability() == 1
    assert arrow.union_agg([stored, None]) == stored
    assert arrow.union_agg([stored, compact([1]).to_bytes()]) == sketch_of([1], 9, compact=True)
    assert arrow.to_dense([stored]).to_pylist() == [bytes(512)]
    assert arrow.estimate([stored]).to_pylist() == [0]


def test_readers_take_both_forms_in_one_column():
    column = [sketch_of("ab", compact=True), None, sketch_of("bcd", 10)]
    assert arrow.precision(column).to_pylist() == [12, None, 10]
    assert arrow.to_dense(column).to_pylist() == [sketch_of("ab"), None, column[2]]
    assert arrow.to_hll(column).to_pylist() == [packed_hll("ab", 12), None, packed_hll("bcd", 10)]
    assert np.round(arrow.estimate(column)).tolist() == [2, 0, 3]
    assert arrow.bounds(column).field("lower").to_pylist() == [2, 0, 3]
    merged = arrow.union_by({"k": [0, 0, 1, 1], "s": [*column, column[0]]}, "k", "s")
    assert merged["s"].to_pylist() == [column[0], sketch_of("abcd", 10)]


def test_the_class_keeps_its_form():
    sketch = compact(["a", "b"])
    for twin in (sketch.copy(), pickle.loads(pickle.dumps(sketch)), sketch.downsize(20)):
        twin.add("c")
        assert twin.to_bytes() == sketch_of("abc", compact=True)
    assert sketch.to_dense().to_bytes() == sketch_of("ab")
    assert sketch.to_hll().to_bytes() == packed_hll("ab", 12)
    assert repr(sketch) == "<UltraLogLog p=12, compact, about 2 distinct>"


@pytest.mark.parametrize("count", [1, 500, 200_000])
def test_the_estimate_maximises_the_likelihood_of_the_tokens(count):
    hashes = np.random.default_rng(count).integers(2**64, size=count, dtype=np.uint64)
    seen = Counter(min(token % 64 + 1, 38) for token in set(map(token_of, hashes)))
    chances = [(times, 2.0 ** -(26 + u)) for u, times in seen.items()]
    unseen = 1 - sum(times * chance for times, chance in chances)

    def slope(n):
        return sum(times * chance / math.expm1(n * chance) for times, chance in chances) - unseen

    sketch = UltraLogLog(21, compact=True)
    sketch.add_hashes(hashes)
    estimate = sketch.estimate()
    assert estimate == pytest.approx(brentq(slope, count / 2, count * 2), rel=1e-11)
    assert estimate == sketch.estimate("fgra") == sketch.estimate("gra") == sketch.bounds().estimate
    assert arrow.estimate([sketch.to_bytes()]).to_pylist() == [estimate]
    assert sketch.state_change_probability() == pytest.approx(unseen, rel=1e-12)


def test_under_one_group_in_a_thousand_is_counted_wrong():
    sizes = np.arange(5120) % 512 + 1
    table = {"k": np.arange(len(sizes)).repeat(sizes), "v": np.arange(sizes.sum())}
    counts = arrow.count_by(table, "k", "v", compact=True)["v"].to_numpy()
    assert (counts != sizes).sum() <= 5


@pytest.mark.parametrize("count", [300, 30_000])
def test_bounds_cover_the_count_and_are_tight(count):
    starts = range(0, 100 * count, count)
    stored = [compact(np.arange(start, start + count), 18).to_bytes() for start in starts]
    lower, _, upper = (field.to_numpy() for field in arrow.bounds(stored).flatten())
    assert ((lower <= count) & (count <= upper)).sum() >= 90
    assert (upper - lower).max() < count / 2000


def test_the_overlap_of_compact_sketches_is_exact():
    a, b = compact(range(500)), compact(range(497, 600), 10)
    assert a.overlap(b) == (3, 497, 100, 600, 3 / 600)
    found = arrow.overlap([a.to_bytes(), None], [b.to_bytes()] * 2).to_pylist()
    assert [tuple(row.values()) for row in found] == [a.overlap(b), (0, 0, 103, 103, 0)]
    assert a.overlap(b.to_dense()) == a.to_dense().overlap(b) == a.to_dense().overlap(b.to_dense())


def test_the_workers_kernel_gives_dense_sketches_a_few_megabytes_at_a_time():
    column = pa.array([sketch_of([1], 20, compact=True), None] * 20)
    parts = list(kernels.load("to_dense", {}, "arrow")([column]))
    assert max(part.nbytes for part in parts) < 9 << 20
    assert pa.chunked_array(parts).to_pylist() == [sketch_of([1], 20), None] * 20


def test_the_workers_kernel_gives_hyperloglogs_a_few_megabytes_at_a_time():
    column = pa.array([sketch_of([1], 20, compact=True), None] * 12)
    parts = list(kernels.load("to_hll", {}, "arrow")([column]))
    right = HyperLogLog(20)
    right.update([1])
    assert max(part.nbytes for part in parts) < 7 << 20
    assert pa.chunked_array(parts).to_pylist() == [right.to_bytes(), None] * 12
