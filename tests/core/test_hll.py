import pickle
import random

import pytest

from helpers.reference import packed_hll, sketch_of
from ull_spark import HyperLogLog, UltraLogLog, arrow


def recorded(values, p=8):
    hll = HyperLogLog(p)
    hll.update(values)
    return hll


def test_history_and_new_sketches_combine_at_the_lower_precision():
    history = HyperLogLog.from_bytes(packed_hll(range(3000), 10))
    new = UltraLogLog.from_bytes(sketch_of(range(2000, 5000))).to_hll()
    assert (history | new).to_bytes() == packed_hll(range(5000), 10)
    assert history | new == new | history == recorded(range(5000), 10)
    assert pickle.loads(pickle.dumps(new)) == new


def test_it_does_not_mix_with_ultraloglog():
    hll, sketch = recorded([1]), UltraLogLog(8)
    assert hll != sketch
    for mix in (lambda: sketch.merge(hll), lambda: hll.merge(sketch), lambda: sketch | hll):
        with pytest.raises(TypeError):
            mix()
    with pytest.raises(ValueError, match="HyperLogLog, which cannot become"):
        UltraLogLog.from_bytes(hll.to_bytes())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "length is 0,"),
        (bytes(3), "length is 3,"),
        (bytes(3073), "length is 3073,"),
        (bytes(4096), "ull_to_hll"),
        (bytes(9) + b"\0\0\xfc", "register 15 holds 63"),
        # What hll_sketch_agg makes of one value. It has the length of p=4.
        (bytes.fromhex("0201070c03080108 2bf2fb06"), "hll_sketch_agg"),
    ],
    ids=["empty", "too short", "a byte too long", "our sketch", "high register", "Spark's sketch"],
)
def test_bad_bytes(data, message):
    for read in (HyperLogLog.from_bytes, lambda stored: arrow.hll_estimate([stored])):
        with pytest.raises(ValueError, match=message):
            read(data)


def test_random_bytes_are_refused_or_come_back_unchanged():
    rng, refused = random.Random(0), 0
    for _ in range(500):
        data = rng.randbytes(rng.choice([6, 12, 24]))
        try:
            assert HyperLogLog.from_bytes(data).to_bytes() == data
        except ValueError:
            refused += 1
    assert 50 < refused < 450


def test_arrow_kernels():
    hlls = arrow.to_hll([sketch_of("ab"), None, sketch_of("bc", 6)])
    assert hlls.to_pylist() == [packed_hll("ab", 12), None, packed_hll("bc", 6)]
    assert arrow.hll_union_agg(hlls) == packed_hll("abc", 6)
    assert arrow.hll_union_agg([None]) is None
    estimates = arrow.hll_estimate(hlls, estimator="corrected_raw").to_pylist()
    assert estimates == pytest.approx([2, 0, 2], abs=0.05)
    with pytest.raises(ValueError, match="got 'fgra'"):
        arrow.hll_estimate([], estimator="fgra")
