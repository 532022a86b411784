"""Says why some bytes are not a sketch, in the words of _rules/damage.tsv."""

import re
from collections.abc import Container

import numpy as np

from .._rules import rules
from .limits import MAX_P, MIN_P, SHORTEST_TEXT

_COMPACT = b"\x55\x02"


def _precision(length: int) -> int | None:
    p = length.bit_length() - 1
    return p if MIN_P <= p <= MAX_P and length == 1 << p else None


def _hll_precision(length: int) -> int | None:
    return None if length % 3 else _precision(length // 3 * 4)


def _named(fault: str, *facts: object) -> ValueError:
    [message] = (message for name, _, message in rules("damage") if name == fault)
    return ValueError(message.format(*facts))


def _form_by_length(data: bytes) -> str:
    if _precision(len(data)):
        return "dense"
    if data and _precision(len(data) - 1) == data[0]:
        return "pinot"
    return "hll" if _hll_precision(len(data)) else "compact" if len(data) % 4 == 3 else "other"


def _recognised(data: bytes, faults: Container[str], max_p: int, wanted: str) -> ValueError | None:
    text = data.translate(None, b" \t\n\v\f\r").decode("latin-1")
    words = f"{_form_by_length(data)} {data[:8].hex()} {text}"
    for name, pattern, message in rules("damage"):
        if name in faults and re.match(pattern, words):
            return ValueError(message.format(len(data), data[:2].hex(" "), 1 << max_p, wanted))
    return None


def _compact_error(data: bytes, max_p: int) -> ValueError:
    p, tokens = data[2], np.frombuffer(data[3:], "<u4")
    if not MIN_P <= p <= MAX_P:
        return _named("compact p", p)
    if p > max_p:
        return _named("precision", len(data), p, max_p)
    if len(tokens) > 1 << (p - 3):
        return _named("tokens", len(tokens), p, 1 << (p - 3))
    if len(too_long := np.flatnonzero(tokens & 63 > 38)):
        return _named("zeros", 3 + 4 * too_long[0], tokens[too_long[0]] & 63)
    return _named("order", 7 + 4 * np.argmax(tokens[1:] <= tokens[:-1]))


def sketch_error(data: bytes, max_p: int) -> ValueError:
    """Return the error for bytes that a reader has refused."""
    if len(data) % 4 == 3 and data.startswith(_COMPACT):
        return _compact_error(data, max_p)
    if error := _recognised(data, ("format", "hex", "base64", "length"), max_p, "an UltraLogLog"):
        return error
    p = len(data).bit_length() - 1
    if p > max_p:
        return _named("precision", len(data), p, max_p)
    registers = np.frombuffer(data, np.uint8)
    invalid = (registers < 4 * p + 4) & ~np.isin(registers, (0, 4 * p - 4, 4 * p, 4 * p + 2))
    offset = int(invalid.argmax())
    return _named("register", f"{data[offset]:02x}", offset, p)


def check_hll(data: bytes, max_p: int) -> int:
    """Return the precision of a packed HyperLogLog, going by its length and first bytes."""
    p = _hll_precision(len(data))
    # Some of Spark's own sketches have an HLL's length. No real HLL starts like them.
    texts = ["hex", "base64"] if p is None else ["hex"] if len(data) >= SHORTEST_TEXT else []
    if error := _recognised(data, ["format", *texts], max_p, "a HyperLogLog"):
        raise error
    if p is None or p > max_p:
        raise ValueError(
            f"not a HyperLogLog sketch: its length is {len(data)}, but must be 0.75 * 2^p for p "
            f"from {MIN_P} to {max_p}; convert an UltraLogLog with ull_to_hll or to_hll(). A "
            "NumPy array of dtype S drops trailing zero bytes: if one held this sketch, restore "
            "them with sketch.ljust(3 * 2**p // 4, bytes(1)), and use dtype=object"
        )
    return p


def hll_register_error(value: int, index: int, p: int) -> ValueError:
    return ValueError(
        f"corrupt HyperLogLog sketch: register {index} holds {value}, but the most at p={p} is "
        f"{65 - p}; rebuild the sketch from its rows"
    )
