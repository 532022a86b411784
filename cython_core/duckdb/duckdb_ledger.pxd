from libc.stdint cimport int64_t, uint8_t

from .duckdb_spill cimport Spill
from .duckdb_threads cimport pthread_mutex_t
from .pool cimport Pool

cdef enum:
    CHAINS = 32


# It lies before each block on the heap, and links it into a ring.
cdef struct Header:
    Header* previous
    Header* next
    int chain
    int bits


# A ledger has several, so that threads seldom wait for each other.
cdef struct Chain:
    pthread_mutex_t lock
    Header ring
    char apart[64]  # from the next chain's cache line


cdef struct Ledger:
    int64_t most_heap_bytes  # of all ledgers together, before this one spills
    Chain chains[CHAINS]
    Spill spill


cdef class LedgerPool(Pool):
    cdef pthread_mutex_t lock
    cdef int chain
    cdef Ledger* ledger
    cdef uint8_t* copy  # of the spilled block that was last read
    cdef size_t copy_size

    cdef void _count(self, int64_t size) noexcept nogil
    cdef uint8_t* take(self, int bits) except NULL nogil
    cdef void give_back(self, uint8_t* block, int bits) noexcept nogil
    cdef uint8_t* readable(self, uint8_t* block, int bits) noexcept nogil


cdef void open_ledger(Ledger* ledger) noexcept nogil
cdef void close_ledger(Ledger* ledger) noexcept nogil
cdef void* borrow_pool(Ledger* ledger) noexcept nogil
cdef void return_pool(LedgerPool pool) noexcept nogil
cdef int64_t all_heap_bytes() noexcept nogil
