"""The paper's martingale estimator, and the probability that a sketch changes."""

from libc.math cimport ldexp
from libc.stdint cimport uint8_t, uint64_t

from .likelihood cimport Likelihood
from .registers cimport AFTER_UPDATE, MAX_P, checked_precision, level_of
from .stored cimport Stored, bytes_of, open_valid
from .tokens cimport TOKEN_P, read_tokens


cdef uint64_t _changing_hashes(uint8_t value, int p) noexcept nogil:
    """How many of the 2^64 hashes would change this register: the paper's h, as an integer."""
    cdef int top = (value >> 2) - p + 2 if value else 0, below
    cdef uint64_t count = <uint64_t>1 << (64 - p) >> top
    for below in range(1, min(3, top)):
        if not value & (4 >> below):
            count += <uint64_t>1 << (64 - p - top + below)
    return count


cdef inline double _as_probability(uint64_t hashes) noexcept nogil:
    """All 2^64 hashes change an empty sketch, and that count wraps to 0."""
    return ldexp(<double>hashes, -64) if hashes else 1


def changing_hashes(const uint8_t[::1] registers not None):
    """How many hashes would change a valid sketch, modulo 2^64."""
    cdef int p = checked_precision(registers)
    cdef uint64_t count = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(registers.shape[0]):
            count += _changing_hashes(registers[i], p)
    return count


def change_probability(bytes stored not None):
    """The probability that a new value changes a stored sketch."""
    cdef Stored sketch
    cdef Likelihood likelihood
    open_valid(&sketch, bytes_of(stored), MAX_P)
    if sketch.compact:
        read_tokens(&likelihood, sketch.body, sketch.tokens)
        return ldexp(likelihood.unseen, -TOKEN_P)
    changing = changing_hashes(stored)
    # That count wraps to 0 for an empty sketch, and is 0 for a saturated one.
    return ldexp(changing, -64) if changing else float(sketch.body[0] == 0)


def insert(
    uint8_t[::1] registers not None,
    const uint64_t[::1] hashes not None,
    double estimate,
    uint64_t changing,
):
    """Insert hashes in order, and return the new estimate and number of changing hashes.

    That number is exact, so the probability does not drift as it falls towards 2^-64.
    """
    cdef int p = checked_precision(registers)
    cdef Py_ssize_t i
    cdef uint8_t* target
    cdef uint8_t updated
    with nogil:
        for i in range(hashes.shape[0]):
            target = &registers[hashes[i] >> (64 - p)]
            updated = AFTER_UPDATE[level_of(hashes[i], p)][target[0]]
            if updated != target[0]:
                estimate += 1 / _as_probability(changing)
                changing -= _changing_hashes(target[0], p) - _changing_hashes(updated, p)
                target[0] = updated
    return estimate, changing
