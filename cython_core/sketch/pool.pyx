"""The memory of growing sketches, in zeroed blocks of 2^bits bytes.

Among a million small sketches, malloc and free would take a quarter of the time. So a table's small
blocks are cut from slabs, which last as long as their pool.
"""

from libc.stdint cimport uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from .out_of_memory cimport out_of_memory

import numpy as np

cdef enum:
    ALLOCATOR_OVERHEAD = 16
    CACHE_LINE = 64
    HUGE_SLAB = 8 << 20


cdef class Pool:
    """It serves one thread at a time. A block may go back to any pool of the same table."""

    def __cinit__(self, bint has_slabs):
        self.has_slabs = has_slabs
        self.slabs = []

    cdef int _add_slab(self) except -1:
        # For a slab of this size NumPy asks for huge pages, which make a cache miss cheaper.
        cdef size_t size = HUGE_SLAB if self.held >= HUGE_SLAB else max(self.held // 8, 4096)
        cdef uint8_t[::1] slab = np.zeros(size + CACHE_LINE, np.uint8)
        self.slabs.append(slab)
        self.rest = &slab[-<size_t>&slab[0] % CACHE_LINE]
        self.rest_size = size
        self.held += size
        return 0

    cdef uint8_t* take(self, int bits) except NULL nogil:
        cdef size_t size = <size_t>1 << bits
        cdef uint8_t* block
        if not self.has_slabs or bits > MOST_SLAB_BITS:
            block = <uint8_t*>calloc(size, 1)
            if not block:
                out_of_memory()
            self.held += size + ALLOCATOR_OVERHEAD
            return block
        block = <uint8_t*>self.returned[bits]
        if block:
            self.returned[bits] = (<void**>block)[0]
            return <uint8_t*>memset(block, 0, size)
        if self.rest_size < size:
            with gil:
                self._add_slab()
        self.rest += size
        self.rest_size -= size
        return self.rest - size

    cdef void give_back(self, uint8_t* block, int bits) noexcept nogil:
        if not self.has_slabs or bits > MOST_SLAB_BITS:
            self.held -= (<size_t>1 << bits) + ALLOCATOR_OVERHEAD
            free(block)
        else:
            (<void**>block)[0] = self.returned[bits]
            self.returned[bits] = block
