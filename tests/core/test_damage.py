import contextlib
import random

import numpy as np
import pyarrow as pa
import pytest

from reference import sketch_of, valid_bytes
from ull_spark import UltraLogLog, arrow
from ull_spark._core.columns import Column
from ull_spark._core.table import SketchTable

GOOD = sketch_of(range(50), 6)
READERS = {
    "from_bytes": UltraLogLog.from_bytes,
    "estimate": lambda data: arrow.estimate([GOOD, data]),
    "precision": lambda data: arrow.precision([data]),
    "union": lambda data: arrow.union([GOOD], [data]),
    "union_agg": lambda data: arrow.union_agg([data]),
    "downsize": lambda data: arrow.downsize([data], 3),
}
every_reader = pytest.mark.parametrize("read", READERS.values(), ids=READERS)


@every_reader
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "length is 0,"),
        (bytes(4), "length is 4,"),
        (bytes(4095), "length is 4095,"),
        (bytes(4097), "length is 4097,"),
        (b"\x01" * 4096, "byte 0x01 at offset 0"),
        (bytes(4095) + b"\x31", "byte 0x31 at offset 4095"),
        (b"\x0c" + bytes(4096), "Pinot.*drop its first byte"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_errors_name_the_fault(read, data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


def test_columns_refuse_precisions_above_21():
    with pytest.raises(ValueError, match=r"p=22.*downsize\(21\)"):
        arrow.estimate([bytes(2**22)])


@pytest.mark.usefixtures("either_loop")
@pytest.mark.parametrize("read", [READERS["from_bytes"], READERS["union_agg"]])
@pytest.mark.parametrize("p", [3, 4, 5, 7, 12])
def test_exactly_the_valid_bytes_are_accepted(read, p):
    accepted = []
    for byte in range(256):
        data = bytearray(2**p)
        data[byte * 37 % 2**p] = byte
        with contextlib.suppress(ValueError):
            read(bytes(data))
            accepted.append(byte)
    assert accepted == valid_bytes(p)


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        data[rng.randrange(rng.choice([4, len(data)]))] = rng.randrange(rng.choice([32, 256]))
    return bytes(data[: rng.choice([None, None, len(data) // 2, rng.randrange(len(data))])])


@every_reader
@pytest.mark.usefixtures("either_loop")
def test_random_damage_is_refused_exactly_when_it_breaks_the_format(read):
    rng = random.Random(1)
    for _ in range(400):
        data = damaged(rng, GOOD)
        p = {8: 3, 16: 4, 32: 5, 64: 6}.get(len(data))
        sound = p and set(data) <= set(valid_bytes(p))
        with contextlib.nullcontext() if sound else pytest.raises(ValueError, match="sketch"):
            read(data)


@pytest.mark.parametrize("count", [5, 500])
def test_damaged_pieces_never_make_an_invalid_sketch(count):
    rng, source, refused = random.Random(count), SketchTable(8, 1), 0
    hashes = np.array([rng.getrandbits(64) for _ in range(count)], np.uint64)
    source.add_hashes(hashes, np.zeros(count, np.int64))
    piece = source.pieces(0, 1)[2].tobytes()
    for _ in range(2000):
        table = SketchTable(8, 1)
        try:
            table.add_pieces(Column(pa.array([damaged(rng, piece)])), np.zeros(1, np.int64))
        except ValueError as error:
            assert "damaged aggregate state" in str(error)
            assert table.nbytes < 100
            refused += 1
        else:
            UltraLogLog.from_bytes(table.sketches(0, 1)[1].tobytes())
    assert 1000 < refused < 2000
