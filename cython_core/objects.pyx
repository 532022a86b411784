"""Format 1's hash of Python objects."""

from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int64_t, uint64_t

from .encoding cimport (
    SEED, SEED_DATE, SEED_DECIMAL, SEED_NESTED, SEED_NULL, SEED_TIMESTAMP, hash_double,
)
from .xxh64 cimport WordStream, finish_stream, push_word, start_stream, xxh64, xxh64_word

import sys
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np

from .limits import MAX_DEPTH, too_deep

cdef object EPOCH = datetime(1970, 1, 1), MICROSECOND = timedelta(microseconds=1)


cdef bint _is_null(value) except -1:
    if value is None:
        return True
    if isinstance(value, (int, str, float)):
        return False
    if isinstance(value, np.datetime64):
        return np.isnat(value)
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


cdef uint64_t _hash_bytes(bytes value, uint64_t seed) noexcept:
    return xxh64(<const char*>value, len(value), seed)


cdef uint64_t _hash_integer(value) except? 0:
    cdef int overflow
    cdef int64_t word = PyLong_AsLongLongAndOverflow(value, &overflow)
    if overflow:
        # Through Decimal, because str() refuses very long integers.
        return _hash_bytes(format(Decimal(value), "f").encode(), SEED_DECIMAL)
    return xxh64_word(word, SEED)


cdef uint64_t _hash_decimal(value) except? 0:
    if not value.is_finite():
        raise ValueError(f"cannot count {value!r}; pass it as a float, or None to skip it")
    if value == value.to_integral_value():
        return _hash_integer(int(value))
    return _hash_bytes(format(value, "f").rstrip("0").encode(), SEED_DECIMAL)


cdef uint64_t _hash_datetime(value) except? 0:
    epoch = EPOCH if value.utcoffset() is None else EPOCH.replace(tzinfo=timezone.utc)
    # datetime's own subtraction, since that of a pandas Timestamp overflows after 292 years.
    return xxh64_word(<int64_t>(datetime.__sub__(value, epoch) // MICROSECOND), SEED_TIMESTAMP)


cdef uint64_t _hash_datetime64(value) except? 0:
    if np.datetime_data(value.dtype)[0] in ("Y", "M", "W", "D"):
        return xxh64_word(<int64_t>int(value.astype("M8[D]").astype(np.int64)), SEED_DATE)
    return xxh64_word(<int64_t>int(value.astype("M8[us]").astype(np.int64)), SEED_TIMESTAMP)


cdef uint64_t _hash_members(members, int depth) except? 0:
    cdef WordStream stream
    if depth == MAX_DEPTH:
        raise too_deep()
    start_stream(&stream, SEED_NESTED)
    for member in members:
        if _is_null(member):
            push_word(&stream, _hash_bytes(b"", SEED_NULL))
        else:
            push_word(&stream, _hash(member, depth + 1))
    return finish_stream(&stream)


cdef uint64_t _hash(value, int depth) except? 0:
    cdef const char* text
    cdef Py_ssize_t length
    if isinstance(value, int):
        return _hash_integer(value)
    if isinstance(value, str):
        text = PyUnicode_AsUTF8AndSize(value, &length)
        return xxh64(text, length, SEED)
    if isinstance(value, (float, np.floating)):
        return hash_double(value)
    if isinstance(value, (bytes, bytearray, memoryview)):
        return _hash_bytes(bytes(value), SEED)
    if isinstance(value, (tuple, list, np.ndarray)):
        return _hash_members(value, depth)
    if isinstance(value, datetime):
        return _hash_datetime(value)
    if isinstance(value, date):
        return xxh64_word(<int64_t>(value.toordinal() - EPOCH.toordinal()), SEED_DATE)
    if isinstance(value, Decimal):
        return _hash_decimal(value)
    if isinstance(value, np.datetime64):
        return _hash_datetime64(value)
    # NumPy counts its durations among the integers.
    if isinstance(value, (np.integer, np.bool_)) and not isinstance(value, np.timedelta64):
        return _hash_integer(int(value))
    raise TypeError(
        f"cannot count the {type(value).__name__} {value!r:.80}; convert it to a number, string, "
        "bytes, date, datetime or tuple (for a dict or set, a sorted list of its items)"
    )


def hash_object(value):
    """Return a value's hash, or None for a null."""
    return None if _is_null(value) else _hash(value, 0)


def hash_objects(tuple values not None):
    """Return the hashes of the values that are not null."""
    hashes = np.empty(len(values), np.uint64)
    cdef uint64_t[::1] out = hashes
    cdef Py_ssize_t count = 0
    for value in values:
        if not _is_null(value):
            out[count] = _hash(value, 0)
            count += 1
    return hashes[:count]
