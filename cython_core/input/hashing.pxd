from libc.stdint cimport int64_t, uint64_t

from .columns cimport Node


cdef uint64_t hash_member(const Node* node, int64_t row) except? 0 nogil
