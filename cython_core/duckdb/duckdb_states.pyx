"""The memory of the sketches that DuckDB's aggregates build.

DuckDB drops states without destroying them when a query stops early, as under LIMIT. But it does
destroy what a call was bound to, with the query's plan. So each call has a ledger there, with a
receipt for each state's block, and closing the ledger frees the blocks that are left.
"""

from cpython.exc cimport PyErr_Clear
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t, uintptr_t
from libc.stdlib cimport free, malloc

from .duckdb_api cimport Handle, Slot, fail_for_memory
from .growing_sketch cimport Group
from .pool cimport Pool
from .registers cimport MAX_COLUMN_P

cdef extern from "<pthread.h>" nogil:
    int pthread_mutex_init(pthread_mutex_t* lock, void* attributes)
    int pthread_mutex_destroy(pthread_mutex_t* lock)
    int pthread_mutex_lock(pthread_mutex_t* lock)
    int pthread_mutex_trylock(pthread_mutex_t* lock)
    int pthread_mutex_unlock(pthread_mutex_t* lock)

cdef extern from *:
    """
    #define add_atomically(total, amount) __atomic_add_fetch(total, amount, __ATOMIC_RELAXED)
    """
    int64_t add_atomically(int64_t* total, int64_t amount) nogil

ctypedef int (*UncheckedStep)(Handle info, Slot error, Pool pool) noexcept nogil

cdef enum:
    LANE_BITS = 9
    LANES = 1 << LANE_BITS


# A pool serves one thread at a time, and making one takes the GIL. So a callback borrows one.
cdef struct Lane:
    pthread_mutex_t lock
    PyObject* pool
    char apart[64]  # from the next lane's cache line


cdef Lane lanes[LANES]
cdef list pools = [Pool(False) for _ in range(LANES)]
cdef int64_t ledger_bytes = 0


cdef void _open_lanes() noexcept:
    cdef int i
    for i in range(LANES):
        pthread_mutex_init(&lanes[i].lock, NULL)
        lanes[i].pool = <PyObject*>pools[i]


_open_lanes()


cdef Lane* _borrow_lane() noexcept nogil:
    cdef unsigned int at = 0
    # Each thread has its own stack, and so mostly its own lane.
    at = <unsigned int>(<uintptr_t>&at >> 16) * 0x9E3779B9U >> (32 - LANE_BITS)
    while pthread_mutex_trylock(&lanes[at].lock):
        at = (at + 1) % LANES
    return &lanes[at]


cdef void run_step(Step step, Handle info, Slot error) noexcept nogil:
    """A step checks its input before the core sees it, so it raises nothing but MemoryError."""
    cdef Lane* lane = _borrow_lane()
    cdef int outcome = (<UncheckedStep>step)(info, error, <Pool>lane.pool)
    pthread_mutex_unlock(&lane.lock)
    if outcome == -1:
        with gil:
            PyErr_Clear()
        fail_for_memory(error)


cdef void open_ledger(Ledger* ledger) noexcept nogil:
    pthread_mutex_init(&ledger.lock, NULL)
    ledger.newest, ledger.unused = NULL, NULL
    add_atomically(&ledger_bytes, sizeof(Ledger))


cdef inline void _redeem(Receipt* receipt, Pool pool) noexcept nogil:
    if receipt.bits:
        pool.give_back(<uint8_t*>receipt.block, receipt.bits)
        receipt.bits = 0


cdef void close_ledger(Ledger* ledger) noexcept nogil:
    cdef Lane* lane = _borrow_lane()
    cdef Page* page
    cdef int i
    while ledger.newest:
        page = ledger.newest
        ledger.newest = page.older
        for i in range(RECEIPTS_PER_PAGE):
            _redeem(&page.receipts[i], <Pool>lane.pool)
        free(page)
        add_atomically(&ledger_bytes, -<int64_t>sizeof(Page))
    pthread_mutex_unlock(&lane.lock)
    pthread_mutex_destroy(&ledger.lock)
    add_atomically(&ledger_bytes, -<int64_t>sizeof(Ledger))


cdef inline void _put_unused(Ledger* ledger, Receipt* receipt) noexcept nogil:
    receipt[0] = Receipt(ledger.unused, 0)
    ledger.unused = receipt


cdef bint _add_page(Ledger* ledger) noexcept nogil:
    cdef Page* page = <Page*>malloc(sizeof(Page))
    cdef int i
    if not page:
        return False
    page.older = ledger.newest
    ledger.newest = page
    for i in range(RECEIPTS_PER_PAGE - 1, -1, -1):
        _put_unused(ledger, &page.receipts[i])
    add_atomically(&ledger_bytes, sizeof(Page))
    return True


cdef bint start_states(Ledger* ledger, State** states, size_t count) noexcept nogil:
    """Returns whether there was memory. If not, the states may still be ended."""
    cdef size_t i
    cdef bint has_room = True
    pthread_mutex_lock(&ledger.lock)
    for i in range(count):
        has_room = has_room and (ledger.unused != NULL or _add_page(ledger))
        # Rows can only lower the precision, and only take compactness away.
        states[i][0] = State(Group(NULL, 0, MAX_COLUMN_P, 0, True), ledger.unused, False)
        if has_room:
            ledger.unused = <Receipt*>ledger.unused.block
    pthread_mutex_unlock(&ledger.lock)
    return has_room


cdef void end_states(Ledger* ledger, State** states, size_t count, Pool pool) noexcept nogil:
    cdef size_t i
    for i in range(count):
        if states[i].receipt:
            _redeem(states[i].receipt, pool)
    pthread_mutex_lock(&ledger.lock)
    for i in range(count):
        if states[i].receipt:
            _put_unused(ledger, states[i].receipt)
        states[i].receipt, states[i].group.data = NULL, NULL
    pthread_mutex_unlock(&ledger.lock)


def held_bytes():
    """The bytes of all sketches and ledgers in this process. Exact while no query runs."""
    cdef Pool pool
    cdef int64_t total = ledger_bytes
    for pool in pools:
        total += pool.held
    return total
