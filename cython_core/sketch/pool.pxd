from libc.stdint cimport int64_t, uint8_t

cdef enum:
    # Blocks of up to 2^10 bytes come from slabs.
    MOST_SLAB_BITS = 10


cdef class Pool:
    cdef int64_t held  # bytes taken from the system
    cdef bint has_slabs
    cdef list slabs
    cdef uint8_t* rest  # of the newest slab
    cdef size_t rest_size
    cdef void* returned[MOST_SLAB_BITS + 1]  # for each size, a list linked through the blocks

    cdef int _add_slab(self) except -1
    cdef uint8_t* take(self, int bits) except NULL nogil
    cdef void give_back(self, uint8_t* block, int bits) noexcept nogil
