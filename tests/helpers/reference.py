"""Expected values from outside the package: the format's text, the paper, xxhash and hash4j."""

import csv
import hashlib
import math
import struct
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from types import MappingProxyType
from uuid import UUID

import numpy as np
from xxhash import xxh64_intdigest as xxh64

UTC = timezone.utc
FIXTURES = Path(__file__).parents[1] / "fixtures"
SEED = xxh64(b"ull", 42)


@dataclass
class Months:
    count: int


@dataclass
class Nanoseconds:
    """A time of day that is too fine for `time`."""

    since_midnight: int


@dataclass
class Calendar:
    months: int
    days: int
    microseconds: int


def value_hash(value):
    """A dict is a struct, and a MappingProxyType a map."""
    if value is None:
        return xxh64(b"", SEED + 6)
    if isinstance(value, UUID):
        return xxh64(value.bytes, SEED)
    if isinstance(value, (str, bytes)):
        return xxh64(value.encode() if isinstance(value, str) else value, SEED)
    if isinstance(value, (dict, list, tuple)):
        members = value.values() if isinstance(value, dict) else value
        return xxh64(b"".join(struct.pack("<Q", value_hash(m)) for m in members), SEED + 5)
    if isinstance(value, MappingProxyType):
        entries = sorted(map(value_hash, value.items()))
        return xxh64(struct.pack(f"<{len(entries)}Q", *entries), SEED + 11)
    if isinstance(value, timedelta):
        return xxh64(struct.pack("<q", value // timedelta(microseconds=1)), SEED + 7)
    if isinstance(value, Months):
        return xxh64(struct.pack("<q", value.count), SEED + 8)
    if isinstance(value, time):
        since = datetime.combine(date.min, value) - datetime.min
        return xxh64(struct.pack("<q", since // timedelta(microseconds=1) * 1000), SEED + 9)
    if isinstance(value, Nanoseconds):
        return xxh64(struct.pack("<q", value.since_midnight), SEED + 9)
    if isinstance(value, Calendar):
        return xxh64(struct.pack("<3q", value.months, value.days, value.microseconds), SEED + 10)
    if isinstance(value, datetime):
        since = value.replace(tzinfo=value.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
        return xxh64(struct.pack("<q", since // timedelta(microseconds=1)), SEED + 4)
    if isinstance(value, date):
        return xxh64(struct.pack("<q", (value - date(1970, 1, 1)).days), SEED + 3)
    if math.isfinite(value) and value == int(value) and -(2**63) <= value < 2**63:
        return xxh64(struct.pack("<q", int(value)), SEED)
    if isinstance(value, float):
        nan = struct.pack("<Q", 0x7FF8000000000000)
        return xxh64(nan if math.isnan(value) else struct.pack("<d", value), SEED + 1)
    digits = f"{Decimal(value):f}"
    return xxh64((digits.rstrip("0").rstrip(".") if "." in digits else digits).encode(), SEED + 2)


def sketch_of_hashes(hashes, p=12):
    """Keep every update value of every register, and pack them only at the end."""
    seen = {}
    for hashed in hashes:
        index, rest = divmod(int(hashed) % 2**64, 2 ** (64 - p))
        seen.setdefault(index, set()).add(65 - p - rest.bit_length())
    registers = bytearray(2**p)
    for index, values in seen.items():
        top = max(values)
        registers[index] = 4 * top + 2 * (top - 1 in values) + (top - 2 in values) + 4 * p - 8
    return bytes(registers)


def token_of(hashed):
    index, rest = divmod(int(hashed) % 2**64, 2**38)
    return 64 * index + 38 - rest.bit_length()


def compact_of_hashes(hashes, p=12):
    tokens = sorted({token_of(hashed) for hashed in hashes})
    if len(tokens) > 2**p // 8:
        return sketch_of_hashes(hashes, p)
    return bytes([0x55, 2, p]) + struct.pack(f"<{len(tokens)}I", *tokens)


def sketch_of(values, p=12, compact=False):
    """What an aggregate gives: None if there is no value."""
    hashes = [value_hash(value) for value in values if value is not None]
    return (compact_of_hashes if compact else sketch_of_hashes)(hashes, p) if hashes else None


def packed_hll(values, p):
    """Each register's largest update value, in 6 bits, the first register lowest."""
    tops = (r // 4 - p + 2 if r else 0 for r in sketch_of(values, p))
    return sum(top << (6 * i) for i, top in enumerate(tops)).to_bytes(6 * 2**p // 8, "little")


def valid_bytes(p):
    return [0, 4 * p - 4, 4 * p, 4 * p + 2, *range(4 * p + 4, 256)]


def read_tsv(name):
    with open(FIXTURES / name, encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def hash_vectors():
    return [(row["spark_sql"], int(row["hash"], 16)) for row in read_tsv("hash-vectors.tsv")]


def fixture_hashes(row):
    """The hashes behind a row of hash4j.tsv: SplitMix64, as in Java's SplittableRandom."""
    p, count, shift = (int(row[name]) for name in ("p", "count", "shift"))
    u = np.uint64
    bits = u(count + p) + np.arange(1, count + 1, dtype=u) * u(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> u(30))) * u(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> u(27))) * u(0x94D049BB133111EB)
    bits ^= bits >> u(31)
    low = u(2 ** (64 - p) - 1)
    return (bits & ~low) | ((bits & low) >> u(shift))


def fixture_id(row):
    return f"p{row['p']}-n{row['count']}-shift{row['shift']}"


def digest(state):
    return hashlib.sha256(state).hexdigest()[:16]
