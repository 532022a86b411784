"""Seeded columns of every type, in every shape, with gaps at every depth."""

import random
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import pyarrow as pa

EPOCH = datetime(1970, 1, 1)


def _integers(kind):
    signed = pa.types.is_signed_integer(kind)
    low = -(2 ** (kind.bit_width - 1)) if signed else 0
    high = low + 2**kind.bit_width - 1
    return kind, lambda rng: rng.randint(low, high), [low, high, 1]


def _floats(kind):
    return kind, lambda rng: rng.randint(-999, 999) / 8, [0.0, -0.0, 1.0, float("inf")]


def _text(rng):
    return "".join(rng.choices("abZ é中😀", k=rng.randint(1, 40)))


def _moment(rng):
    return EPOCH + timedelta(microseconds=rng.randint(-(10**15), 10**15))


def _decimal(rng):
    return Decimal(rng.randint(-(10**9), 10**9)).scaleb(-3)


INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
# Each has its Arrow type, a way to draw a value, and the values at its edges.
TYPES = {
    **{name: _integers(pa.type_for_alias(name)) for name in INTEGERS},
    "small_int": (pa.int64(), lambda rng: rng.randint(-99, 99), [0, 1]),
    "bool": (pa.bool_(), lambda rng: rng.random() < 0.5, [True, False]),
    "float32": _floats(pa.float32()),
    "float64": _floats(pa.float64()),
    "nan": (pa.float64(), lambda rng: rng.random(), [float("nan"), -float("nan"), 2.0**63]),
    "decimal": (pa.decimal128(20, 3), _decimal, [Decimal("1.000"), Decimal("-0.500")]),
    "decimal256": (pa.decimal256(50, 3), _decimal, [Decimal(10**40)]),
    "string": (pa.string(), _text, ["", "1"]),
    "large_string": (pa.large_string(), _text, [""]),
    "string_view": (pa.string_view(), _text, [""]),
    "binary": (pa.binary(), lambda rng: rng.randbytes(rng.randint(1, 40)), [b"", b"\xff"]),
    "fixed_binary": (pa.binary(5), lambda rng: rng.randbytes(5), [b"\x01" * 5]),
    "uuid": (pa.uuid(), lambda rng: UUID(int=rng.getrandbits(128)), [UUID(int=0)]),
    "date": (pa.date32(), lambda rng: _moment(rng).date(), [date(1969, 12, 31)]),
    "date64": (pa.date64(), lambda rng: _moment(rng).date(), [date(1969, 12, 31)]),
    "timestamp": (pa.timestamp("us"), _moment, [EPOCH]),
    "timestamp_s": (pa.timestamp("s"), lambda rng: _moment(rng).replace(microsecond=0), [EPOCH]),
    "timestamp_ns": (pa.timestamp("ns"), _moment, [EPOCH]),
    "zoned": (
        pa.timestamp("us", "+05:30"),
        lambda rng: _moment(rng).replace(tzinfo=timezone(timedelta(hours=5, minutes=30))),
        [],
    ),
    "null": (pa.null(), lambda rng: None, []),
    "duration": (pa.duration("us"), lambda rng: _moment(rng) - EPOCH, [timedelta(0)]),
    "time": (pa.time64("us"), lambda rng: _moment(rng).time(), [time(0)]),
    "interval": (
        pa.month_day_nano_interval(),
        lambda rng: pa.MonthDayNano([rng.randint(0, 99), rng.randint(0, 99), 1000]),
        [],
    ),
}


def _gaps(kind, values):
    return kind, [*values[:2], None, *values[2:]]


def _lists(kind, values):
    # The last two are one value unless a gap counts.
    lists = [values[start : start + 3] for start in range(0, len(values), 3)]
    return _gaps(pa.list_(kind), [*lists, [], [None], [values[0]], [values[0], None]])


def _structs(kind, values):
    rows = [{"a": value, "b": number % 2 or None} for number, value in enumerate(values)]
    return _gaps(pa.struct({"a": kind, "b": pa.int64()}), [*rows, {"a": None, "b": None}])


def _maps(kind, values):
    rows = [[("x", value), ("y", None)] for value in values]
    return _gaps(pa.map_(pa.string(), kind), [*rows, []])


# Each wraps a column in these, from the inside out.
SHAPES = {
    "full": [],
    "gaps": [_gaps],
    "list": [_gaps, _lists],
    "struct": [_gaps, _structs],
    "list_of_lists": [_gaps, _lists, _lists],
    "list_of_structs": [_gaps, _structs, _lists],
    "struct_of_lists": [_gaps, _lists, _structs],
    "map": [_gaps, _maps],
}


def column(type_name, shape):
    """The Arrow type and the Python values, some of them repeated."""
    kind, draw, edges = TYPES[type_name]
    rng = random.Random(type_name)
    values = [draw(rng) for _ in range(4)] + edges
    values += values[:2]
    for wrap in SHAPES[shape]:
        kind, values = wrap(kind, values)
    return kind, values
