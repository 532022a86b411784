"""Which of DuckDB's types can be counted, and how their values are stored."""

from typing import Any, NamedTuple, TypeAlias

from .._core.limits import MAX_DEPTH, too_deep

# A type's number in DuckDB's C API, its text, and its parameters: more types, text, or an
# ENUM's labels as bytes.
SqlType: TypeAlias = tuple[int, str, list[Any]]

NULL, UNKNOWN, BOOLEAN, BIGINT, DECIMAL, VARCHAR, BLOB, UBIGINT = 1, 2, 10, 14, 21, 25, 26, 31
BIGNUM, STRUCT, LIST, MAP, ENUM, ARRAY, TUPLE = 39, 100, 101, 102, 104, 108, 110


class Layout(NamedTuple):
    storage: str
    # Bytes per value, or members per array.
    width: int = 0
    # Digits after the point, or after the second.
    scale: int = 0
    members: tuple["Layout", ...] = ()
    labels: tuple[bytes, ...] = ()


INTEGERS = {
    11: Layout("signed", 1),
    12: Layout("signed", 2),
    13: Layout("signed", 4),
    BIGINT: Layout("signed", 8),
    28: Layout("unsigned", 1),
    29: Layout("unsigned", 2),
    30: Layout("unsigned", 4),
    UBIGINT: Layout("unsigned", 8),
}
_PLAIN = INTEGERS | {
    NULL: Layout("null"),
    UNKNOWN: Layout("null"),  # a parameter that has no value yet
    BOOLEAN: Layout("unsigned", 1),
    15: Layout("date", 4),
    16: Layout("time", 8, 6),
    17: Layout("timestamp", 8, 0),
    18: Layout("timestamp", 8, 3),
    19: Layout("timestamp", 8, 6),
    20: Layout("timestamp", 8, 9),
    22: Layout("floating", 4),
    23: Layout("floating", 8),
    VARCHAR: Layout("blob"),
    BLOB: Layout("blob"),
    27: Layout("interval", 16),
    32: Layout("timestamp", 8, 6),  # with a time zone
    33: Layout("timestamp", 8, 9),  # with a time zone
    35: Layout("time", 8, 9),
    36: Layout("blob"),  # BIT
    49: Layout("uhugeint", 16),
    50: Layout("decimal", 16),  # HUGEINT
    54: Layout("uuid", 16),
}


def layout_of(kind: SqlType, depth: int = 0) -> Layout:
    """Refuses the types for which the format has no hash."""
    number, text, parameters = kind
    if number in _PLAIN:
        return _PLAIN[number]
    if number == DECIMAL:
        digits, scale = map(int, parameters)
        width = 2 if digits <= 4 else 4 if digits <= 9 else 8 if digits <= 18 else 16
        return Layout("decimal", width, scale)
    if number == ENUM:
        width = 1 if len(parameters) < 1 << 8 else 2 if len(parameters) < 1 << 16 else 4
        return Layout("enum", width, labels=tuple(parameters))
    if number not in (STRUCT, TUPLE, LIST, ARRAY, MAP):
        remedy = "HUGEINT" if number == BIGNUM else "VARCHAR"
        raise TypeError(f"cannot count values of type {text:.80}; cast them to {remedy}")
    if depth == MAX_DEPTH:
        raise too_deep()
    if number == ARRAY:
        return Layout("array", int(parameters[1]), members=(layout_of(parameters[0], depth + 1),))
    members = tuple(layout_of(member, depth + 1) for member in parameters)
    if number == MAP:
        return Layout("map", members=(Layout("struct", members=members),))
    return Layout("list" if number == LIST else "struct", members=members)
