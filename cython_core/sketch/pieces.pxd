from libc.stdint cimport uint8_t

from .columns cimport Bytes
from .pool cimport Pool
from .sketch cimport Group


# A group's state before it is cut into pieces.
cdef struct State:
    const uint8_t* body
    size_t length
    uint8_t p
    uint8_t kind


cdef size_t most_pieces(const Group* group) noexcept nogil
cdef size_t most_piece_bytes(const Group* group) noexcept nogil
cdef int read_state(State* state, const Group* group, uint8_t* scratch) except -1 nogil
cdef size_t piece_count(const State* state) noexcept nogil
cdef size_t write_piece(const State* state, size_t piece, uint8_t* out) noexcept nogil
cdef int add_piece(Group* group, Bytes piece, Pool pool) except -1 nogil
