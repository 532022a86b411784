"""The blocks of memory that one call's sketches have: on the heap up to a limit, then in a file.

DuckDB drops states without destroying them when a query stops early, as under LIMIT. But it does
destroy what a call was bound to, with the query's plan. So each call has a ledger there, and
closing the ledger frees the blocks that are left.
"""

from libc.stdint cimport int64_t, uint8_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc

from .duckdb_spill cimport (
    close_spill, copy_spilled, give_back_spilled, is_spilled, open_spill, take_spilled,
)
from .duckdb_threads cimport (
    add_atomically, pthread_mutex_destroy, pthread_mutex_init, pthread_mutex_lock,
    pthread_mutex_trylock, pthread_mutex_unlock, read_total,
)
from .out_of_memory cimport out_of_memory
from .pool cimport Pool

cdef enum:
    POOL_BITS = 9
    POOLS = 1 << POOL_BITS
    ALLOCATOR_OVERHEAD = 8
    # Threads would wait for each other if each block were added to the total at once.
    MOST_UNREPORTED_BYTES = 64 << 10

cdef int64_t heap_bytes = 0


cdef inline int64_t _cost(int bits) noexcept nogil:
    return (<int64_t>1 << bits) + sizeof(Header) + ALLOCATOR_OVERHEAD


cdef class LedgerPool(Pool):
    """It serves the ledger that it was borrowed for. `held` is what the total does not have yet."""

    def __cinit__(self, bint has_slabs):
        pthread_mutex_init(&self.lock, NULL)

    cdef void _count(self, int64_t size) noexcept nogil:
        self.held += size
        if not -MOST_UNREPORTED_BYTES < self.held < MOST_UNREPORTED_BYTES:
            add_atomically(&heap_bytes, self.held)
            self.held = 0

    cdef uint8_t* take(self, int bits) except NULL nogil:
        cdef size_t size = <size_t>1 << bits
        cdef uint8_t* spilled
        if read_total(&heap_bytes) + _cost(bits) > self.ledger.most_heap_bytes:
            spilled = take_spilled(&self.ledger.spill, size)
            if spilled:
                return spilled
        cdef Header* header = <Header*>calloc(sizeof(Header) + size, 1)
        if not header:
            out_of_memory()
        cdef Chain* chain = &self.ledger.chains[self.chain]
        pthread_mutex_lock(&chain.lock)
        header[0] = Header(&chain.ring, chain.ring.next, self.chain, bits)
        header.next.previous = header
        chain.ring.next = header
        pthread_mutex_unlock(&chain.lock)
        self._count(_cost(bits))
        return <uint8_t*>(header + 1)

    cdef void give_back(self, uint8_t* block, int bits) noexcept nogil:
        if is_spilled(&self.ledger.spill, block):
            give_back_spilled(&self.ledger.spill, block)
            return
        cdef Header* header = <Header*>block - 1
        cdef Chain* chain = &self.ledger.chains[header.chain]
        pthread_mutex_lock(&chain.lock)
        header.previous.next = header.next
        header.next.previous = header.previous
        pthread_mutex_unlock(&chain.lock)
        free(header)
        self._count(-_cost(bits))

    cdef uint8_t* readable(self, uint8_t* block, int bits) noexcept nogil:
        """The block, or a copy of it that lasts until the next call."""
        cdef size_t size = <size_t>1 << bits
        if not is_spilled(&self.ledger.spill, block):
            return block
        if self.copy_size < size:
            free(self.copy)
            self.copy = <uint8_t*>malloc(size)
            self.copy_size = size if self.copy else 0
        if self.copy and copy_spilled(&self.ledger.spill, block, size, self.copy):
            return self.copy
        return block


# A pool serves one thread at a time, and making one takes the GIL. So a callback borrows one.
cdef list pool_owner = []
cdef void* pools[POOLS]


cdef int _make_pools() except -1:
    cdef LedgerPool pool
    cdef int i
    for i in range(POOLS):
        pool = LedgerPool(False)
        pool.chain = i % CHAINS
        pool_owner.append(pool)
        pools[i] = <void*>pool
    return 0


_make_pools()


cdef void* borrow_pool(Ledger* ledger) noexcept nogil:
    cdef unsigned int at = 0
    # Each thread has its own stack, and so mostly its own pool.
    at = (<unsigned int>(<uintptr_t>&at >> 16) * 0x9E3779B9U) >> (32 - POOL_BITS)
    while pthread_mutex_trylock(&(<LedgerPool>pools[at]).lock):
        at = (at + 1) % POOLS
    (<LedgerPool>pools[at]).ledger = ledger
    return pools[at]


cdef void return_pool(LedgerPool pool) noexcept nogil:
    if pool.held:
        add_atomically(&heap_bytes, pool.held)
    free(pool.copy)
    pool.held, pool.ledger, pool.copy, pool.copy_size = 0, NULL, NULL, 0
    pthread_mutex_unlock(&pool.lock)


cdef void open_ledger(Ledger* ledger) noexcept nogil:
    cdef Chain* chain
    cdef int i
    for i in range(CHAINS):
        chain = &ledger.chains[i]
        pthread_mutex_init(&chain.lock, NULL)
        chain.ring.previous = chain.ring.next = &chain.ring
    open_spill(&ledger.spill)
    add_atomically(&heap_bytes, sizeof(Ledger))


cdef void close_ledger(Ledger* ledger) noexcept nogil:
    cdef int64_t freed = sizeof(Ledger)
    cdef Chain* chain
    cdef Header* header
    cdef int i
    for i in range(CHAINS):
        chain = &ledger.chains[i]
        while chain.ring.next != &chain.ring:
            header = chain.ring.next
            chain.ring.next = header.next
            freed += _cost(header.bits)
            free(header)
        pthread_mutex_destroy(&chain.lock)
    close_spill(&ledger.spill)
    add_atomically(&heap_bytes, -freed)


cdef int64_t all_heap_bytes() noexcept nogil:
    return read_total(&heap_bytes)
