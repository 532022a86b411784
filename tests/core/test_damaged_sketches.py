import base64
import contextlib
import random
import struct

import numpy as np
import pyarrow as pa
import pytest

from helpers.reference import packed_hll, sketch_of, valid_bytes
from ull_spark import HyperLogLog, UltraLogLog, arrow
from ull_spark._core.columns import Column
from ull_spark._core.sketch_table import SketchTable
from ull_spark._grouped import results

GOOD = sketch_of(range(50), 6)
COMPACT = sketch_of(range(7), 6, compact=True)
# As a stream's checkpoint holds it: Java's envelope, the header, and one register.
STATE = bytes.fromhex("aced0005757200025b42acf317f8060854e0020000787000000008 010c0000 2c830700")
READERS = {
    "from_bytes": UltraLogLog.from_bytes,
    "estimate": lambda data: arrow.estimate([None, data]),
    "precision": lambda data: arrow.precision([data]),
    "union": lambda data: arrow.union([GOOD], [data]),
    "union_agg": lambda data: arrow.union_agg([data]),
    "downsize": lambda data: arrow.downsize([data], 3),
    "to_dense": lambda data: arrow.to_dense([data]),
    "to_hll": lambda data: arrow.to_hll([data]),
    "bounds": lambda data: arrow.bounds([data]),
    "intersection_bounds": lambda data: arrow.intersection_bounds([COMPACT], [data]),
    "overlap": lambda data: arrow.overlap([COMPACT], [data]),
    "union_by": lambda data: arrow.union_by({"k": [1], "s": [data]}, "k", "s"),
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
        (b"\x0c" + bytes(4096), "Pinot.*drop its first byte.*hash differs"),
        (sketch_of(range(20_000), 10).hex().encode(), "hex text.*to_binary"),
        (sketch_of(range(2000), 6).hex().upper().encode(), "hex text.*to_binary"),
        (COMPACT.hex().encode(), "hex text.*to_binary"),
        # These two have the length of a dense sketch, and only valid registers.
        (b"0x55020c00e63e78", "hex text.*to_binary"),
        (b"\\x" + sketch_of(range(31), compact=True).hex().encode(), "hex text.*to_binary"),
        (b"[55 02 0C 00 E6 3E 78]", "hex text.*to_binary"),
        (base64.b64encode(GOOD), "base64 text.*to_binary"),
        (base64.encodebytes(sketch_of([1])), "base64 text.*to_binary"),
        (base64.b64encode(sketch_of(range(23), compact=True)), "base64 text.*to_binary"),
        (STATE, "state in a stream's checkpoint; have the stream write ull_sketch_agg"),
        (b"\x54" + COMPACT[1:], "starts 54 02, not 55 02"),
        (b"\x55\x03" + COMPACT[2:], "starts 55 03, not 55 02.*upgrade"),
        (b"\x55\x02\x02", "its p is 2,"),
        (b"\x55\x02\x1b", "its p is 27,"),
        (b"\x55\x02\x05" + COMPACT[3:], "7 tokens, but the most at p=5 is 4"),
        (COMPACT[:-1], "compact.*length is 30,"),
        (COMPACT + COMPACT[-4:], "offset 31 is not above"),
        (COMPACT + COMPACT[3:7], "offset 31 is not above"),
        (b"\x55\x02\x0c\x27\0\0\0", "offset 3 counts 39 zeros"),
        (COMPACT + b"\xff" * 4, "offset 31 counts 63 zeros"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_errors_name_the_fault(read, data, message):
    with pytest.raises(ValueError, match=message):
        read(data)
    assert arrow.is_valid([data, None, GOOD]).to_pylist() == [False, None, True]


@every_reader
@pytest.mark.parametrize("data", [b"0x5502ag", b"0123456789abcdef" * 4, b"a" * 127 + b"g"], ids=len)
def test_registers_that_only_resemble_text_still_open(read, data):
    read(data)
    assert UltraLogLog.from_bytes(data).to_bytes() == data


@every_reader
def test_a_sketch_given_as_a_string(read):
    with pytest.raises(TypeError, match="kept as text"):
        read(GOOD.hex())


def test_a_hyperloglog_in_hex_is_refused():
    with pytest.raises(ValueError, match="hex text"):
        HyperLogLog.from_bytes(packed_hll(range(1000), 8).hex().encode())


@pytest.mark.parametrize("compact", [False, True])
def test_columns_refuse_precisions_above_21(compact):
    with pytest.raises(ValueError, match=r"p=22.*downsize\(21\)"):
        arrow.estimate([UltraLogLog(22, compact=compact).to_bytes()])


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


def is_sound(data):
    if len(data) % 4 == 3:
        tokens = list(struct.unpack_from(f"<{len(data) // 4}I", data, 3))
        return (
            data[:2] == b"\x55\x02"
            and data[2] >= 3
            and len(tokens) <= 2 ** data[2] // 8
            and tokens == sorted({token for token in tokens if token % 64 <= 38})
        )
    p = {2**p: p for p in range(3, 10)}.get(len(data))
    return p and set(data) <= set(valid_bytes(p))


@every_reader
@pytest.mark.usefixtures("either_loop")
@pytest.mark.parametrize("good", [GOOD, COMPACT, sketch_of([1, 2], 9)], ids=len)
def test_random_damage_is_refused_exactly_when_it_breaks_the_format(read, good):
    rng = random.Random(1)
    for _ in range(400):
        data = damaged(rng, good)
        sound = is_sound(data)
        if sound and len(data) % 4 == 3 and data[2] > 12:
            sound = data[2] <= (26 if read is READERS["from_bytes"] else 21)
        with contextlib.nullcontext() if sound else pytest.raises(ValueError, match="sketch"):
            read(data)


@pytest.mark.usefixtures("either_loop")
@pytest.mark.parametrize("good", [GOOD, COMPACT, sketch_of([1, 2], 9)], ids=len)
def test_is_valid_finds_the_rows_that_break_the_format(good):
    rng = random.Random(2)
    rows = [damaged(rng, good) for _ in range(2000)]
    sound = [bool(is_sound(data)) and not (len(data) % 4 == 3 and data[2] > 21) for data in rows]
    assert 0 < sum(sound) < len(rows)
    for column in (rows, pa.array(rows), pa.array(rows).dictionary_encode()):
        assert arrow.is_valid(column).to_pylist() == sound
    with pytest.raises(ValueError, match="ull_is_valid"):
        arrow.union_agg([good, good[:-1]])
    assert arrow.union_agg(pa.array(rows).filter(arrow.is_valid(rows)))
    assert arrow.is_valid([]).type == pa.bool_()


@pytest.mark.parametrize("count", [5, 500])
@pytest.mark.parametrize("compact", [False, True])
def test_damaged_pieces_never_make_an_invalid_sketch(count, compact):
    rng, source, refused = random.Random(count), SketchTable(8, 1, compact), 0
    hashes = np.array([rng.getrandbits(64) for _ in range(count)], np.uint64)
    source.add_hashes(hashes, np.zeros(count, np.int64))
    piece = source.pieces(0, 1)[2].tobytes()
    for _ in range(2000):
        table = SketchTable(8, 1, compact=True)
        try:
            table.add_pieces(Column(pa.array([damaged(rng, piece)])), np.zeros(1, np.int64))
        except ValueError as error:
            assert "damaged aggregate state" in str(error)
            assert table.nbytes < 100
            refused += 1
        else:
            UltraLogLog.from_bytes(results(table)[0].as_py())
    assert 1000 < refused < 2000
