cimport cython
from libc.stdint cimport int64_t, uint8_t

from .stored_sketch cimport Stored


# Distinct tokens, ascending, in someone else's memory.
cdef struct Tokens:
    const uint8_t* data
    size_t count


cdef size_t unite(Tokens left, Tokens right, uint8_t* out) noexcept nogil


@cython.final
cdef class Pace:
    cdef int64_t unchecked
    cdef object is_abandoned

    cdef int worked(self, size_t size) except -1 nogil


@cython.final
cdef class RunningTokens:
    cdef Tokens tokens
    cdef size_t limit, room, waiting_count
    cdef uint8_t* held
    cdef uint8_t* spare
    cdef uint8_t* waiting
    cdef object memory
    cdef Pace pace

    cdef void start(self, int p) noexcept nogil
    cdef int add(self, const Stored* sketches, int64_t count) except -1 nogil
    cdef int _add_tokens(self, Tokens more) except -1 nogil
    cdef int _add_waiting(self) except -1 nogil


@cython.final
cdef class RunningRegisters:
    cdef uint8_t* registers
    cdef uint8_t* spare
    cdef int p
    cdef object memory
    cdef Pace pace

    cdef void start(self, int p) noexcept nogil
    cdef int add(self, const Stored* sketches, int64_t count) except -1 nogil
    cdef int copy_to(self, uint8_t* out, int p) except -1 nogil
    cdef int merge_into(self, uint8_t* out, int p) except -1 nogil
