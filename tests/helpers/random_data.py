"""Seeded random Arrow types, and values for them, within what Spark can read from Parquet."""

import math
import struct
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import pyarrow as pa

LEAF_TYPES = [
    pa.bool_(), pa.int8(), pa.int16(), pa.int32(), pa.int64(), pa.float32(), pa.float64(),
    pa.string(), pa.binary(), pa.date32(), pa.timestamp("us"), pa.timestamp("us", "UTC"),
    pa.decimal128(5, 2), pa.decimal128(18, 0), pa.decimal128(18, 18), pa.decimal128(38, 0),
    pa.decimal128(38, 10),
]  # fmt: skip
FLOATS = [0.0, -0.0, math.nan, math.inf, -math.inf, 2.0**63, -(2.0**63), 1.0, 0.5, 1e-40]


def random_type(rng, depth=3):
    choice = rng.random() if depth else 1
    if choice < 0.3:
        return pa.list_(random_type(rng, depth - 1))
    if choice < 0.6:
        return pa.struct([(f"f{i}", random_type(rng, depth - 1)) for i in range(rng.randint(1, 5))])
    return rng.choice(LEAF_TYPES)


def _decimal(rng, kind):
    digits = rng.randint(1, kind.precision)
    unscaled = rng.randrange(1 - 10**digits, 10**digits)
    unscaled -= int(math.copysign(1, unscaled)) * (
        abs(unscaled) % 10 ** rng.choice([0, kind.scale])
    )
    edge = rng.choice([2**63, 2**63 - 1, -(2**63), -(2**63) - 1]) * 10**kind.scale
    if rng.random() < 0.1 and abs(edge) < 10**kind.precision:
        unscaled = edge
    return Decimal(f"{unscaled}e-{kind.scale}")


def random_value(rng, kind):
    types = pa.types
    if rng.random() < 0.15:
        return None
    if types.is_list(kind):
        return [random_value(rng, kind.value_type) for _ in range(rng.choice([0, 1, 2, 4, 9]))]
    if types.is_struct(kind):
        return {field.name: random_value(rng, field.type) for field in kind}
    if types.is_boolean(kind):
        return rng.random() < 0.5
    if types.is_integer(kind):
        return rng.randrange(-(2 ** (kind.bit_width - 1)), 2 ** (kind.bit_width - 1))
    if types.is_floating(kind):
        value = rng.choice([rng.choice(FLOATS), rng.gauss(0, 100), float(rng.getrandbits(60))])
        return struct.unpack("f", struct.pack("f", value))[0] if kind == pa.float32() else value
    if types.is_decimal(kind):
        return _decimal(rng, kind)
    if types.is_string(kind):
        return "".join(rng.choices("aA é😀\0", k=rng.choice([0, 1, 3, 8, 13, 40])))
    if types.is_binary(kind):
        return rng.randbytes(rng.randrange(70))
    if types.is_date(kind):
        return date(1970, 1, 1) + timedelta(rng.randrange(-100_000, 1_000_000))
    moment = datetime(1970, 1, 1) + timedelta(microseconds=rng.randrange(-(2**50), 2**56))
    return moment.replace(tzinfo=timezone.utc) if kind.tz else moment
