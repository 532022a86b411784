from libc.stdint cimport int64_t, uint8_t

from .duckdb_api cimport Handle, Slot
from .growing_sketch cimport Group, size_bits
from .pool cimport Pool

cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_mutex_t:
        pass

cdef enum:
    RECEIPTS_PER_PAGE = 255


# Names the block of memory that one state has.
cdef struct Receipt:
    void* block  # or else the next unused receipt
    int bits  # log2 of the block's size; 0 if there is no block


cdef struct Page:
    Page* older
    Receipt receipts[RECEIPTS_PER_PAGE]


cdef struct Ledger:
    pthread_mutex_t lock
    Page* newest
    Receipt* unused


# One group or window frame. It lies in DuckDB's memory, and DuckDB may move it.
cdef struct State:
    Group group
    Receipt* receipt
    bint fgra


# A callback's work. It returns 0, or else a code once it has filled the error's slot.
ctypedef int (*Step)(Handle info, Slot error, Pool pool) except -1 nogil

cdef void run_step(Step step, Handle info, Slot error) noexcept nogil
cdef void open_ledger(Ledger* ledger) noexcept nogil
cdef void close_ledger(Ledger* ledger) noexcept nogil
cdef bint start_states(Ledger* ledger, State** states, size_t count) noexcept nogil
cdef void end_states(Ledger* ledger, State** states, size_t count, Pool pool) noexcept nogil


cdef inline void update_receipt(State* state) noexcept nogil:
    """Must follow whatever may have given the group another block, even if that then failed."""
    if state.group.data:
        state.receipt.block = state.group.data
        state.receipt.bits = size_bits(&state.group)
