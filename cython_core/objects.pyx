"""Format 1's hash of Python objects."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .encoding cimport (
    SEED, SEED_DATE, SEED_DECIMAL, SEED_NESTED, SEED_NULL, SEED_TIMESTAMP, hash_double,
)
from .xxh64 cimport WordStream, finish_stream, push_word, start_stream, xxh64, xxh64_word

import sys
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import numpy as np
from pyarrow import Scalar

from .fields import Fields
from .limits import MAX_DEPTH, MAX_DIGITS, too_deep, too_many_digits

cdef object EPOCH = datetime(1970, 1, 1), MICROSECOND = timedelta(microseconds=1)


cpdef bint is_null(value) except -1:
    if value is None:
        return True
    if isinstance(value, (int, str, float)):
        return False
    if isinstance(value, np.datetime64):
        return np.isnat(value)
    if isinstance(value, Scalar):
        return not value.is_valid
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


cdef uint64_t _hash_bytes(bytes value, uint64_t seed) noexcept:
    return xxh64(<const char*>value, len(value), seed)


cdef uint64_t _hash_integer(value) except? 0:
    cdef int overflow
    cdef int64_t word = PyLong_AsLongLongAndOverflow(value, &overflow)
    if overflow:
        # Converting takes quadratic time. No digit has more than 4 bits.
        if value.bit_length() > 4 * MAX_DIGITS:
            raise too_many_digits(f"an integer of {value.bit_length():,} bits")
        # Through Decimal, because str() refuses very long integers.
        return _hash_decimal(Decimal(value))
    return xxh64_word(word, SEED)


cdef uint64_t _hash_decimal(value) except? 0:
    if not value.is_finite():
        raise ValueError(f"cannot count {value!r}; pass it as a float, or None to skip it")
    if value and not -MAX_DIGITS <= value.adjusted() < MAX_DIGITS:
        raise too_many_digits(f"a number near 1e{value.adjusted()}")
    PyErr_CheckSignals()
    whole = value.to_integral_value()
    if value != whole:
        return _hash_bytes(format(value, "f").rstrip("0").encode(), SEED_DECIMAL)
    if -0x8000000000000000 <= whole <= 0x7FFFFFFFFFFFFFFF:
        return xxh64_word(<int64_t>int(whole), SEED)
    return _hash_bytes(format(whole, "f").encode(), SEED_DECIMAL)


cdef uint64_t _hash_datetime(value) except? 0:
    epoch = EPOCH if value.utcoffset() is None else EPOCH.replace(tzinfo=timezone.utc)
    # datetime's own subtraction, since that of a pandas Timestamp overflows after 292 years.
    return xxh64_word(<int64_t>(datetime.__sub__(value, epoch) // MICROSECOND), SEED_TIMESTAMP)


cdef uint64_t _hash_datetime64(value) except? 0:
    if np.datetime_data(value.dtype)[0] in ("Y", "M", "W", "D"):
        return xxh64_word(<int64_t>int(value.astype("M8[D]").astype(np.int64)), SEED_DATE)
    return xxh64_word(<int64_t>int(value.astype("M8[us]").astype(np.int64)), SEED_TIMESTAMP)


cdef inline uint64_t _hash_member(member, fields, int depth) except? 0:
    return _hash_bytes(b"", SEED_NULL) if is_null(member) else _hash(member, fields, depth + 1)


cdef int _start_nested(WordStream* stream, int depth) except -1:
    if depth >= MAX_DEPTH:
        raise too_deep()
    start_stream(stream, SEED_NESTED)
    return PyErr_CheckSignals()


cdef uint64_t _hash_members(members, fields, int depth) except? 0:
    cdef WordStream stream
    _start_nested(&stream, depth)
    for member in members:
        push_word(&stream, _hash_member(member, fields, depth))
    return finish_stream(&stream)


cdef uint64_t _hash_record(record, dict members, int depth) except? 0:
    """Hash a dict as a struct of these members, with NULL for those that it lacks."""
    cdef WordStream stream
    _start_nested(&stream, depth)
    if not record.keys() <= members.keys():
        raise TypeError(
            f"cannot count the dict {record!r:.80}: its keys must be strings, and in a stream must "
            "occur in the first batch with dicts; convert each to a sorted list of its items"
        )
    for name, inner in members.items():
        push_word(&stream, _hash_member(record.get(name), inner, depth))
    return finish_stream(&stream)


cdef uint64_t _hash(value, fields, int depth) except? 0:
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
        return _hash_members(value, fields, depth)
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
    if isinstance(value, UUID):
        return _hash_bytes(value.bytes, SEED)
    if isinstance(value, dict) and fields is not None:
        return _hash_record(value, fields.members, depth)
    if isinstance(value, Scalar):
        value = value.as_py()
        return _hash(value, Fields([value]), depth)
    raise TypeError(
        f"cannot count the {type(value).__name__} {value!r:.80}; convert it to a number, string, "
        "bytes, UUID, date, datetime or tuple (for a dict or set, a sorted list of its items)"
    )


def hash_object(value):
    """Return a value's hash, or None for a null."""
    return None if is_null(value) else _hash(value, None, 0)


def hash_objects(tuple values not None, fields=None, int depth=0):
    """Return the values' hashes, and a mask of those that are not null (None if all are).

    Dicts are refused without `fields`, which serves a whole column.
    """
    hashes, mask = np.empty(len(values), np.uint64), None
    cdef uint64_t[::1] out = hashes
    cdef uint8_t[::1] present = None
    cdef Py_ssize_t row
    for row, value in enumerate(values):
        if not is_null(value):
            out[row] = _hash(value, fields, depth)
            continue
        if mask is None:
            mask = np.ones(len(values), np.bool_)
            present = mask.view(np.uint8)
        out[row] = 0
        present[row] = False
    return hashes, mask


def take_objects(iterator, Py_ssize_t count, Py_ssize_t byte_limit):
    """Return a tuple of an iterator's next values: `count`, or fewer if they are large."""
    cdef list taken = []
    for value in iterator:
        taken.append(value)
        if isinstance(value, (str, bytes)):
            byte_limit -= len(value)
        elif isinstance(value, (tuple, list)):
            byte_limit -= 64 * len(value)
        elif value is not None and not isinstance(value, (int, float, date)):
            byte_limit -= <Py_ssize_t>type(value).__sizeof__(value)
        if len(taken) == count or byte_limit <= 0:
            break
    return tuple(taken)
