from libc.stdint cimport int64_t, uint8_t

from .columns cimport Bytes
from .group cimport Group


cdef size_t piece_count(const Group* group) noexcept nogil
cdef size_t piece_size(const Group* group, size_t piece) noexcept nogil
cdef void write_piece(const Group* group, size_t piece, uint8_t* out) noexcept nogil
cdef int add_piece(Group* group, Bytes piece, int64_t* held) except -1 nogil
