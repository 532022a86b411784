"""Format 1's hash of Python objects."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .encoding cimport (
    SEED, SEED_DATE, SEED_DECIMAL, SEED_DURATION, SEED_MAP, SEED_MONTHS, SEED_NESTED, SEED_NULL,
    SEED_TIME, SEED_TIMESTAMP, hash_calendar, hash_double,
)
from .xxh64 cimport WordStream, finish_stream, push_word, start_stream, xxh64, xxh64_word

import sys
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import numpy as np
from pyarrow import ListScalar, Scalar, StructScalar, Time64Scalar

from .fields import Fields
from .intervals import calendar_parts, numpy_span
from .limits import MAX_DEPTH, MAX_DIGITS, no_hash, too_deep, too_many_digits
from .variant import variant_json

cdef object EPOCH = datetime(1970, 1, 1), MICROSECOND = timedelta(microseconds=1)
cdef object MASKED = np.ma.masked


cpdef bint is_null(value) except -1:
    if value is None or value is MASKED:
        return True
    if isinstance(value, (int, str, float)):
        return False
    if isinstance(value, (np.datetime64, np.timedelta64)):
        return np.isnat(value)
    if isinstance(value, Scalar):
        return not value.is_valid
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


cpdef bint is_gap(value, bint from_pandas) except -1:
    """pandas also writes a null as NaN, in a list as in a column."""
    if from_pandas and isinstance(value, (float, np.floating)):
        return value != value
    if from_pandas and isinstance(value, Decimal):
        return value.is_nan()
    return is_null(value)


cdef uint64_t _hash_bytes(bytes value, uint64_t seed) noexcept:
    return xxh64(<const char*>value, len(value), seed)


cdef uint64_t _hash_integer(value) except? 0:
    cdef int overflow
    cdef int64_t word = PyLong_AsLongLongAndOverflow(value, &overflow)
    if overflow:
        # Converting takes quadratic time. No digit has more than 4 bits.
        if value.bit_length() > 4 * MAX_DIGITS:
            raise too_many_digits(f"an integer of {value.bit_length():,} bits", "; pass its hex()")
        # Through Decimal, because str() refuses very long integers.
        return _hash_decimal(Decimal(value))
    return xxh64_word(word, SEED)


cdef uint64_t _hash_decimal(value) except? 0:
    if not value.is_finite():
        raise ValueError(
            f"cannot count {value!r}; replace only such values, with a float, or None to skip them"
        )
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


cdef inline uint64_t _low_word(number) except? 0:
    """A span too long for an int64 wraps, as it does in an Arrow column."""
    return number & 0xFFFFFFFFFFFFFFFF


cdef uint64_t _hash_timedelta(value) except? 0:
    # By its parts, which round a pandas Timedelta down and cannot overflow.
    micros = (value.days * 86400 + value.seconds) * 1000000 + value.microseconds
    return xxh64_word(_low_word(micros), SEED_DURATION)


cdef uint64_t _hash_time(value) except? 0:
    if value.tzinfo is not None:
        raise TypeError(
            f"cannot count {value!r:.80}, a time of day with a zone; pass the whole datetime"
        )
    seconds = (value.hour * 60 + value.minute) * 60 + value.second
    return xxh64_word((seconds * 1000000 + value.microsecond) * 1000, SEED_TIME)


cdef inline uint64_t _hash_member(member, fields, int depth, bint from_pandas) except? 0:
    if is_gap(member, from_pandas):
        return _hash_bytes(b"", SEED_NULL)
    return _hash(member, fields, depth + 1, from_pandas)


cdef int _start_nested(WordStream* stream, int depth) except -1:
    if depth >= MAX_DEPTH:
        raise too_deep()
    start_stream(stream, SEED_NESTED)
    return PyErr_CheckSignals()


cdef uint64_t _hash_members(members, fields, int depth, bint from_pandas) except? 0:
    cdef WordStream stream
    _start_nested(&stream, depth)
    for member in members:
        push_word(&stream, _hash_member(member, fields, depth, from_pandas))
    return finish_stream(&stream)


cdef uint64_t _hash_record(record, dict members, int depth, bint from_pandas) except? 0:
    """Hash a dict as a struct of these members, with NULL for those that it lacks."""
    cdef WordStream stream
    _start_nested(&stream, depth)
    if not record.keys() <= members.keys():
        raise TypeError(
            f"cannot count the dict {record!r:.80}: its keys must be strings, and in a stream must "
            "occur in the first batch with dicts; to count maps, wrap every dict in "
            "types.MappingProxyType"
        )
    for name, inner in members.items():
        push_word(&stream, _hash_member(record.get(name), inner, depth, from_pandas))
    return finish_stream(&stream)


cdef uint64_t _hash_map(mapping, int depth, bint from_pandas) except? 0:
    cdef WordStream stream
    if depth >= MAX_DEPTH:
        raise too_deep()
    start_stream(&stream, SEED_MAP)
    for entry in sorted([_hash_members(e, None, depth, from_pandas) for e in mapping.items()]):
        push_word(&stream, entry)
    return finish_stream(&stream)


cdef uint64_t _hash_scalar(scalar, int depth) except? 0:
    """A pyarrow scalar is its Python value, except that Python's times have no nanoseconds."""
    if "time64[ns]" not in str(scalar.type):
        value = scalar.as_py()
        return _hash(value, Fields([value]), depth, False)
    if isinstance(scalar, Time64Scalar):
        return xxh64_word(<int64_t>scalar.value, SEED_TIME)
    if isinstance(scalar, StructScalar):
        return _hash_members(scalar.values(), None, depth, False)
    if isinstance(scalar, ListScalar):
        return _hash_members(scalar.values, None, depth, False)
    return _hash_scalar(scalar.value, depth)


cdef uint64_t _hash(value, fields, int depth, bint from_pandas) except? 0:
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
        return _hash_members(value, fields, depth, from_pandas)
    if isinstance(value, datetime):
        return _hash_datetime(value)
    if isinstance(value, date):
        return xxh64_word(<int64_t>(value.toordinal() - EPOCH.toordinal()), SEED_DATE)
    if isinstance(value, Decimal):
        return _hash_decimal(value)
    if isinstance(value, np.datetime64):
        return _hash_datetime64(value)
    # Before the integers, among which NumPy counts its durations.
    if isinstance(value, np.timedelta64):
        length, in_months = numpy_span(value)
        return xxh64_word(_low_word(length), SEED_MONTHS if in_months else SEED_DURATION)
    if isinstance(value, (np.integer, np.bool_)):
        return _hash_integer(int(value))
    if isinstance(value, UUID):
        return _hash_bytes(value.bytes, SEED)
    if isinstance(value, timedelta):
        return _hash_timedelta(value)
    if isinstance(value, time):
        return _hash_time(value)
    if isinstance(value, dict):
        if fields is None:
            raise no_hash(value)
        return _hash_record(value, fields.members, depth, from_pandas)
    if isinstance(value, Scalar):
        return _hash_scalar(value, depth)
    if isinstance(value, Mapping):
        return _hash_map(value, depth, from_pandas)
    if type(value).__name__ == "VariantVal":  # PySpark's, which need not be installed
        return _hash(variant_json(value.value, value.metadata), None, depth, False)
    parts = calendar_parts(value)
    if parts is None:
        raise no_hash(value)
    return hash_calendar(_low_word(parts[0]), _low_word(parts[1]), _low_word(parts[2]))


def hash_object(value):
    """Return a value's hash, or None for a null."""
    return None if is_null(value) else _hash(value, None, 0, False)


def hash_objects(tuple values not None, fields=None, int depth=0, bint from_pandas=False):
    """Return the values' hashes, and a mask of those that are not null (None if all are).

    Dicts are refused without `fields`, which serves a whole column.
    """
    hashes, mask = np.empty(len(values), np.uint64), None
    cdef uint64_t[::1] out = hashes
    cdef uint8_t[::1] present = None
    cdef Py_ssize_t row
    for row, value in enumerate(values):
        if not is_gap(value, from_pandas):
            out[row] = _hash(value, fields, depth, from_pandas)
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
