"""A variant's text, as Spark's `to_json` writes it in UTC.

PySpark's own decoder spells numbers, times and non-ASCII text otherwise, so it would hash apart.
The encoding is that of Parquet's VARIANT type.
"""

import json
import re
from base64 import b64encode
from decimal import Decimal
from uuid import UUID

import numpy as np

_PRIMITIVE, _SHORT_STRING, _OBJECT = range(3)
_CONSTANTS = {0: "null", 1: "true", 2: "false"}
_INTEGER_BYTES = {3: 1, 4: 2, 5: 4, 6: 8}
_FLOATS = {7: "<f8", 14: "<f4"}
_DECIMAL_BYTES = {8: 4, 9: 8, 10: 16}
_DATE, _BINARY, _STRING, _UUID = 11, 15, 16, 20
_ZONES = {12: "+00:00", 13: ""}


def variant_json(value: bytes, metadata: bytes) -> str:
    return _json(value, 0, metadata)


def _number(data: bytes, at: int, size: int, signed: bool = False) -> int:
    return int.from_bytes(data[at : at + size], "little", signed=signed)


def _quoted(text: bytes) -> str:
    plain = json.dumps(text.decode(errors="replace"), ensure_ascii=False)
    return re.sub(r"\\\\|\\u(....)", lambda m: f"\\u{m[1].upper()}" if m[1] else m[0], plain)


def _key(metadata: bytes, number: int) -> str:
    size = (metadata[0] >> 6) + 1
    texts = 1 + size * (_number(metadata, 1, size) + 2)
    start, end = (_number(metadata, 1 + size * (number + i), size) for i in (1, 2))
    return _quoted(metadata[texts + start : texts + end])


def _json(value: bytes, at: int, metadata: bytes) -> str:
    header, kind = divmod(value[at], 4)
    if kind == _PRIMITIVE:
        return _primitive(value, at + 1, header)
    if kind == _SHORT_STRING:
        return _quoted(value[at + 1 : at + 1 + header])
    offset_size = (header & 3) + 1
    id_size, large = ((header >> 2 & 3) + 1, header & 16) if kind == _OBJECT else (0, header & 4)
    ids = at + (5 if large else 2)
    count = _number(value, at + 1, ids - at - 1)
    offsets = ids + count * id_size
    body = offsets + (count + 1) * offset_size
    starts = (body + _number(value, offsets + i * offset_size, offset_size) for i in range(count))
    members = [_json(value, start, metadata) for start in starts]
    if kind != _OBJECT:
        return f"[{','.join(members)}]"
    keys = (_key(metadata, _number(value, ids + i * id_size, id_size)) for i in range(count))
    return f"{{{','.join(map(':'.join, zip(keys, members, strict=True)))}}}"


def _primitive(value: bytes, at: int, kind: int) -> str:
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]
    if kind in _INTEGER_BYTES:
        return str(_number(value, at, _INTEGER_BYTES[kind], signed=True))
    if kind in _FLOATS:
        return _as_in_java(np.frombuffer(value, _FLOATS[kind], 1, at)[0])
    if kind in _DECIMAL_BYTES:
        digits = _number(value, at + 1, _DECIMAL_BYTES[kind], signed=True)
        text = format(Decimal(f"{digits}e-{value[at]}"), "f")
        return text.rstrip("0").rstrip(".") if "." in text else text
    if kind == _DATE:
        return _moment(_number(value, at, 4, signed=True), "D", "")
    if kind in _ZONES:
        return _moment(_number(value, at, 8, signed=True), "us", _ZONES[kind])
    if kind in (_BINARY, _STRING):
        data = value[at + 4 : at + 4 + _number(value, at, 4)]
        return _quoted(b64encode(data) if kind == _BINARY else data)
    if kind == _UUID:
        return f'"{UUID(bytes=value[at : at + 16])}"'
    raise ValueError(f"cannot read a variant of type {kind}; count its to_json in Spark")


def _as_in_java(number: "np.floating") -> str:
    if not np.isfinite(number):
        return '"NaN"' if np.isnan(number) else '"Infinity"' if number > 0 else '"-Infinity"'
    if number == 0 or number.dtype.type(1e-3) <= abs(number) < 1e7:
        return np.format_float_positional(number, trim="0")
    # With one digit to spare, Java shows the nearest second one.
    digits, exponent = np.format_float_scientific(number, min_digits=1).split("e")
    return f"{digits}E{int(exponent)}"


def _moment(ticks: int, unit: str, zone: str) -> str:
    text = str(np.array(ticks, f"M8[{unit}]")).replace("T", " ")
    year, rest = text[0] + text[1:].partition("-")[0], text[1:].partition("-")[2]
    sign = "+" if int(year) > 9999 else "-" if int(year) < 0 else ""
    rest = rest.rstrip("0").rstrip(".") if "." in rest else rest
    return f'"{sign}{abs(int(year)):04}-{rest}{zone}"'
