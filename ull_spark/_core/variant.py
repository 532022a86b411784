"""A variant's text, as docs/format.md defines it. VariantText.java writes the same.

PySpark's own decoder spells numbers, times and non-ASCII text otherwise, so it would hash apart.
The encoding is that of Parquet's VARIANT type.
"""

import json
import re
from base64 import b64encode
from collections.abc import Iterable
from decimal import Decimal
from uuid import UUID

import numpy as np

_PRIMITIVE, _SHORT_STRING, _OBJECT = range(3)
_CONSTANTS = {0: "null", 1: "true", 2: "false"}
_INTEGER_BYTES = {3: 1, 4: 2, 5: 4, 6: 8}
_FLOATS = {7: "<f8", 14: "<f4"}
_DECIMAL_BYTES = {8: 4, 9: 8, 10: 16}
_DATE, _BINARY, _STRING, _TIME, _UUID = 11, 15, 16, 17, 20
# Each one's unit, and whether it has a zone.
_TIMESTAMPS = {12: ("us", True), 13: ("us", False), 18: ("ns", True), 19: ("ns", False)}

# An object's keys, each with the text of its value.
Members = list[tuple[str, str]]


def variant_json(value: bytes, metadata: bytes) -> str:
    return _json(value, 0, metadata)


def object_members(value: bytes, metadata: bytes) -> Members:
    return _members(value, 0, metadata)


def is_metadata(data: bytes) -> bool:
    """Whether these bytes are exactly a dictionary of keys, of version 1."""
    if not data or data[0] & 15 != 1:
        return False
    size, texts = _dictionary(data)
    return len(data) == texts + int.from_bytes(data[texts - size : texts], "little")


def _bytes(data: bytes, at: int, size: int) -> bytes:
    if not 0 <= size <= len(data) - at:
        raise ValueError(f"cannot read a damaged variant: its {len(data)} bytes end too soon")
    return data[at : at + size]


def _number(data: bytes, at: int, size: int, signed: bool = False) -> int:
    return int.from_bytes(_bytes(data, at, size), "little", signed=signed)


def _text(data: bytes, at: int, size: int) -> str:
    return _bytes(data, at, size).decode(errors="replace")


def _dictionary(metadata: bytes) -> tuple[int, int]:
    """The size of its numbers, and where its texts start."""
    size = (_number(metadata, 0, 1) >> 6) + 1
    return size, 1 + size * (int.from_bytes(metadata[1 : 1 + size], "little") + 2)


def _key(metadata: bytes, number: int) -> str:
    size, texts = _dictionary(metadata)
    start, end = (_number(metadata, 1 + size * (number + i), size) for i in (1, 2))
    return _text(metadata, texts + start, end - start)


def _json(value: bytes, at: int, metadata: bytes) -> str:
    header, kind = divmod(_number(value, at, 1), 4)
    if kind == _PRIMITIVE:
        return _primitive(value, at + 1, header)
    if kind == _SHORT_STRING:
        return string_json(_text(value, at + 1, header))
    members = _members(value, at, metadata)
    return object_json(members) if kind == _OBJECT else f"[{','.join(m[1] for m in members)}]"


def _members(value: bytes, at: int, metadata: bytes) -> Members:
    """Those of an array have empty keys."""
    header, kind = divmod(value[at], 4)
    offset_size = (header & 3) + 1
    id_size, large = (((header >> 2) & 3) + 1, header & 16) if kind == _OBJECT else (0, header & 4)
    ids = at + (5 if large else 2)
    count = _number(value, at + 1, ids - at - 1)
    offsets = ids + count * id_size
    body = offsets + (count + 1) * offset_size
    return [
        (
            _key(metadata, _number(value, ids + i * id_size, id_size)) if id_size else "",
            _json(value, body + _number(value, offsets + i * offset_size, offset_size), metadata),
        )
        for i in range(count)
    ]


def _primitive(value: bytes, at: int, kind: int) -> str:
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]
    if kind in _INTEGER_BYTES:
        return str(_number(value, at, _INTEGER_BYTES[kind], signed=True))
    if kind in _FLOATS:
        return float_json(np.frombuffer(value, _FLOATS[kind], 1, at)[0])
    if kind in _DECIMAL_BYTES:
        digits = _number(value, at + 1, _DECIMAL_BYTES[kind], signed=True)
        return decimal_json(Decimal(f"{digits}e-{value[at]}"))
    if kind == _DATE:
        return moment_json(_number(value, at, 4, signed=True), "D", zoned=False)
    if kind in _TIMESTAMPS:
        return moment_json(_number(value, at, 8, signed=True), *_TIMESTAMPS[kind])
    if kind == _TIME:
        return time_json(_number(value, at, 8, signed=True))
    if kind == _BINARY:
        return binary_json(_bytes(value, at + 4, _number(value, at, 4)))
    if kind == _STRING:
        return string_json(_text(value, at + 4, _number(value, at, 4)))
    if kind == _UUID:
        return uuid_json(_bytes(value, at, 16))
    raise ValueError(f"cannot read a variant of type {kind}; count its to_json in Spark")


def object_json(members: Iterable[tuple[str, str]]) -> str:
    """Writers differ in how they order keys. This is the order of Java's strings."""
    ordered = sorted(members, key=lambda member: member[0].encode("utf-16-be"))
    return f"{{{','.join(f'{string_json(key)}:{text}' for key, text in ordered)}}}"


def string_json(text: str) -> str:
    plain = json.dumps(text, ensure_ascii=False)
    return re.sub(r"\\\\|\\u(....)", lambda m: f"\\u{m[1].upper()}" if m[1] else m[0], plain)


def binary_json(data: bytes) -> str:
    return f'"{b64encode(data).decode()}"'


def uuid_json(data: bytes) -> str:
    return f'"{UUID(bytes=data)}"'


def _without_last_zeros(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def decimal_json(number: Decimal) -> str:
    return _without_last_zeros(format(number, "f"))


def float_json(number: "np.floating") -> str:
    """As Java spells it from version 19 on."""
    if not np.isfinite(number):
        return '"NaN"' if np.isnan(number) else '"Infinity"' if number > 0 else '"-Infinity"'
    if number == 0 or number.dtype.type(1e-3) <= abs(number) < 1e7:
        return np.format_float_positional(number, trim="0")
    # With one digit to spare, Java shows the nearest second one.
    digits, exponent = np.format_float_scientific(number, min_digits=1).split("e")
    return f"{digits}E{int(exponent)}"


def moment_json(ticks: int, unit: str, zoned: bool) -> str:
    text = str(np.array(ticks, f"M8[{unit}]")).replace("T", " ")
    year, rest = text[0] + text[1:].partition("-")[0], text[1:].partition("-")[2]
    sign = "+" if int(year) > 9999 else "-" if int(year) < 0 else ""
    return f'"{sign}{abs(int(year)):04}-{_without_last_zeros(rest)}{"+00:00" if zoned else ""}"'


def time_json(microseconds: int) -> str:
    return '"' + moment_json(microseconds, "us", zoned=False).partition(" ")[2]
