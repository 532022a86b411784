from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy

from .duckdb_ledger cimport LedgerPool
from .duckdb_shared cimport SharedPart
from .pool cimport Pool
from .sketch cimport Group
from .stored_sketch cimport Stored

cdef enum:
    # So many leave a state at 32 bytes.
    MOST_INLINE_TOKENS = 3


# One group or window frame. It lies in DuckDB's memory, and DuckDB may move it, so nothing points
# into it.
cdef struct State:
    Group group
    uint32_t inline_tokens[MOST_INLINE_TOKENS]
    uint8_t inline_count  # 0 once the group has a block
    uint8_t fgra
    # Whether a shared part counts too. Then the group has a block, and the part's address lies in
    # `inline_tokens`.
    uint8_t has_part


# What a state holds, as a group that may only be read.
cdef struct Content:
    Group group
    uint32_t slots[4]


cdef void start_states(State** states, size_t count) noexcept nogil
cdef void end_states(State** states, size_t count, Pool pool) noexcept nogil
cdef int limit_state(State* state, int p, bint compact, Pool pool) except -1 nogil
cdef int add_token_to_state(State* state, uint32_t token, Pool pool) except -1 nogil
cdef int add_sketch_to_state(State* state, const Stored* sketch, Pool pool) except -1 nogil
cdef int add_state(State* state, const State* other, LedgerPool pool) except -1 nogil
cdef int add_states_to_count(
    State* state, State** others, size_t count, LedgerPool pool
) except -1 nogil
cdef const Group* read_state(const State* state, Content* content, LedgerPool pool) noexcept nogil


cdef inline bint is_empty(const State* state) noexcept nogil:
    return not (state.group.data or state.inline_count)


cdef inline SharedPart* part_of(const State* state) noexcept nogil:
    cdef SharedPart* part = NULL
    if state.has_part:
        memcpy(&part, state.inline_tokens, sizeof(part))
    return part
