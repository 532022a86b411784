from libc.stdint cimport uint8_t

from .columns cimport Bytes

cdef enum:
    COMPACT_MARK = 0x55
    COMPACT_VERSION = 2
    COMPACT_HEADER = 3


# A stored sketch of either form, in someone else's memory.
cdef struct Stored:
    Bytes source
    const uint8_t* body  # the registers, or the ascending tokens
    size_t tokens  # how many; 0 if dense
    int p
    int max_p  # what the reader allowed, for its error
    bint compact


cdef bint opens(Stored* sketch, Bytes source, int max_p) noexcept nogil
cdef bint opens_valid(Stored* sketch, Bytes source, int max_p) noexcept nogil
cdef int open_sketch(Stored* sketch, Bytes source, int max_p) except -1 nogil
cdef int open_valid(Stored* sketch, Bytes source, int max_p) except -1 nogil
cdef int open_or_empty(Stored* sketch, Bytes source, int max_p) except -1 nogil
cdef int refuse_sketch(const Stored* sketch) except -1 nogil
cdef bint merge_stored(uint8_t* into, int p, const Stored* sketch) noexcept nogil


cdef inline Bytes bytes_of(bytes data):
    return Bytes(<const uint8_t*><const char*>data, len(data))
