# Format 1's rules for hashing a value (docs/format.md), shared by Arrow and Python input.

from libc.math cimport isnan
from libc.stdint cimport int64_t, uint64_t

from .bits cimport load64
from .xxh64 cimport WordStream, finish_stream, push_word, start_stream, xxh64_word


cdef extern from *:
    """
    #define SEED 0x2757CA603ACFDAE3ULL
    #define SEED_DOUBLE (SEED + 1)
    #define SEED_DECIMAL (SEED + 2)
    #define SEED_DATE (SEED + 3)
    #define SEED_TIMESTAMP (SEED + 4)
    #define SEED_NESTED (SEED + 5)
    #define SEED_NULL (SEED + 6)
    #define SEED_DURATION (SEED + 7)
    #define SEED_MONTHS (SEED + 8)
    #define SEED_TIME (SEED + 9)
    #define SEED_CALENDAR (SEED + 10)
    #define SEED_MAP (SEED + 11)
    """
    const uint64_t SEED, SEED_DOUBLE, SEED_DECIMAL, SEED_DATE, SEED_TIMESTAMP
    const uint64_t SEED_NESTED, SEED_NULL, SEED_DURATION, SEED_MONTHS, SEED_TIME, SEED_CALENDAR
    const uint64_t SEED_MAP


cdef inline uint64_t hash_double(double value) noexcept nogil:
    if -9223372036854775808.0 <= value < 9223372036854775808.0 and <int64_t>value == value:
        return xxh64_word(<int64_t>value, SEED)
    return xxh64_word(0x7FF8000000000000ULL if isnan(value) else load64(&value), SEED_DOUBLE)


cdef inline uint64_t hash_calendar(int64_t months, int64_t days, int64_t micros) noexcept nogil:
    cdef WordStream stream
    start_stream(&stream, SEED_CALENDAR)
    push_word(&stream, months)
    push_word(&stream, days)
    push_word(&stream, micros)
    return finish_stream(&stream)
