"""Says why some bytes are not a sketch."""

import re

import numpy as np

from .limits import MAX_P, MIN_P, SHORTEST_TEXT

_COMPACT = b"\x55\x02"
_HEX = re.compile(rb"(0x|\\x)?[0-9a-fA-F]{6,}\s*")
# Spark's base64 breaks its lines.
_BASE64 = re.compile(rb"[0-9a-zA-Z+/]{4}[0-9a-zA-Z+/\r\n]*={0,2}\s*")


def _precision(length: int) -> int | None:
    p = length.bit_length() - 1
    return p if MIN_P <= p <= MAX_P and length == 1 << p else None


def _hll_precision(length: int) -> int | None:
    return None if length % 3 else _precision(length // 3 * 4)


def _foreign_format(data: bytes) -> str | None:
    """Name the other library's format that the bytes look like, with what to do about it."""
    rebuild = "it hashes values differently, so rebuild it from the rows with ull_sketch_agg"
    if len(data) >= 8 and data[0] in (2, 3, 10) and data[1:3] == b"\x01\x07":
        return f"the output of Spark's hll_sketch_agg; {rebuild}"
    if len(data) >= 8 and data[0] in (1, 2, 3) and data[1:3] in (b"\x03\x03", b"\x04\x03"):
        return f"the output of Spark's theta_sketch_agg; {rebuild}"
    if data and _precision(len(data) - 1) == data[0]:
        return (
            "Apache Pinot's form; drop its first byte, with substring(sketch, 2). Pinot's hash "
            "differs from ours, so a union with sketches made here counts shared values twice"
        )
    return None


def _text_encoding(data: bytes) -> str | None:
    """Name the encoding that refused bytes look like, with what to do about it."""
    if _HEX.fullmatch(data):
        return "hex text; decode it with unhex, or in Python with bytes.fromhex"
    if _BASE64.fullmatch(data) and len(b"".join(data.split())) % 4 == 0:
        return "base64 text; decode it with unbase64, or in Python with base64.b64decode"
    return None


def _too_precise(data: bytes, p: int, max_p: int) -> ValueError:
    return ValueError(
        f"a sketch of length {len(data)} has p={p}, but columns hold at most p={max_p}; "
        f"lower it with UltraLogLog.downsize({max_p})"
    )


def _compact_fault(data: bytes) -> str:
    """What is wrong with bytes that start as a compact sketch does."""
    if len(data) % 4 != 3:
        return f"its length is {len(data)}, but must be 3 more than a multiple of 4"
    p, tokens = data[2], np.frombuffer(data[3:], "<u4")
    if not MIN_P <= p <= MAX_P:
        return f"its p is {p}, but must be between {MIN_P} and {MAX_P}"
    if len(tokens) > 1 << p - 3:
        return f"it has {len(tokens)} tokens, but the most at p={p} is {1 << p - 3}"
    if len(too_long := np.flatnonzero(tokens & 63 > 38)):
        at = too_long[0]
        return (
            f"the token at offset {3 + 4 * at} counts {tokens[at] & 63} zeros, but the most is 38"
        )
    at = np.argmax(tokens[1:] <= tokens[:-1]) + 1
    return f"the token at offset {3 + 4 * at} is not above the one before it"


def sketch_error(data: bytes, max_p: int) -> ValueError:
    """Return the error for bytes that a reader has refused."""
    p = _precision(len(data))
    if p is None and data.startswith(_COMPACT):
        if len(data) % 4 == 3 and max_p < data[2] <= MAX_P:
            return _too_precise(data, data[2], max_p)
        return ValueError(
            f"corrupt compact UltraLogLog sketch: {_compact_fault(data)}; rebuild the sketch from "
            "its rows"
        )
    if foreign := _foreign_format(data) or _text_encoding(data):
        return ValueError(f"not an UltraLogLog sketch: these {len(data)} bytes look like {foreign}")
    if _hll_precision(len(data)):
        return ValueError(
            f"not an UltraLogLog sketch: its length is {len(data)}, like that of a HyperLogLog, "
            "which cannot become an UltraLogLog; read it with the HLL functions"
        )
    if len(data) % 4 == 3:
        later = ", or upgrade ull-spark if a later release wrote it" * (data[0] == _COMPACT[0])
        return ValueError(
            f"not an UltraLogLog sketch: its length is {len(data)}, like that of a compact sketch, "
            f"but it starts {data[:2].hex(' ')}, not 55 02; pass the output of ull_sketch_agg or "
            f"to_bytes(){later}"
        )
    if p is None:
        return ValueError(
            f"not an UltraLogLog sketch: its length is {len(data)}, but must be a power of two "
            f"from {1 << MIN_P} to {1 << max_p}; pass the output of ull_sketch_agg or to_bytes()"
        )
    if p > max_p:
        return _too_precise(data, p, max_p)
    registers = np.frombuffer(data, np.uint8)
    invalid = (registers < 4 * p + 4) & ~np.isin(registers, (0, 4 * p - 4, 4 * p, 4 * p + 2))
    offset = int(invalid.argmax())
    return ValueError(
        f"corrupt UltraLogLog sketch: byte 0x{data[offset]:02x} at offset {offset} cannot occur "
        f"at p={p}; rebuild the sketch from its rows"
    )


def check_hll(data: bytes, max_p: int) -> int:
    """Return the precision of a packed HyperLogLog, going by its length and first bytes."""
    p = _hll_precision(len(data))
    # Some of Spark's own sketches have an HLL's length. No real HLL starts like them.
    foreign = _foreign_format(data)
    if p is None or (len(data) >= SHORTEST_TEXT and _HEX.fullmatch(data)):
        foreign = foreign or _text_encoding(data)
    if foreign:
        raise ValueError(f"not a HyperLogLog sketch: these {len(data)} bytes look like {foreign}")
    if p is None or p > max_p:
        raise ValueError(
            f"not a HyperLogLog sketch: its length is {len(data)}, but must be 0.75 * 2^p for p "
            f"from {MIN_P} to {max_p}; convert an UltraLogLog with ull_to_hll or to_hll()"
        )
    return p


def hll_register_error(value: int, index: int, p: int) -> ValueError:
    return ValueError(
        f"corrupt HyperLogLog sketch: register {index} holds {value}, but the most at p={p} is "
        f"{65 - p}; rebuild the sketch from its rows"
    )
