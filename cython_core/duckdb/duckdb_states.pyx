"""The sketches that DuckDB's aggregates build.

Short of memory, DuckDB starts a new state for nearly every row, and keeps them all until the last
row. So a state holds its first tokens itself, where `memory_limit` covers them, and only then takes
a block from its call's ledger.
"""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from .duckdb_ledger cimport LedgerPool, all_heap_bytes
from .duckdb_shared cimport OWN_ROWS, SharedPart, hold, is_worth_sharing, new_part, release
from .duckdb_spill cimport all_file_bytes
from .pool cimport Pool
from .registers cimport MAX_COLUMN_P, register_count
from .sketch cimport Group, add_group, add_sketch, add_token, is_dense, reserve, size_bits
from .stored_sketch cimport Stored
from .tokens cimport most_tokens, token_at


cdef void start_states(State** states, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        memset(states[i], 0, sizeof(State))
        # Rows can only lower the precision, and only take compactness away.
        states[i].group.p, states[i].group.compact = MAX_COLUMN_P, True


cdef void end_states(State** states, size_t count, Pool pool) noexcept nogil:
    cdef size_t i
    for i in range(count):
        if states[i].group.data:
            pool.give_back(states[i].group.data, size_bits(&states[i].group))
            states[i].group.data = NULL
        if states[i].has_part:
            release(part_of(states[i]), pool)
            states[i].has_part = False


cdef int limit_state(State* state, int p, bint compact, Pool pool) except -1 nogil:
    """Lower the precision to at most p, and keep the compact form only if that is allowed."""
    cdef Group* group = &state.group
    group.compact &= compact
    if p >= group.p:
        return 0
    if group.data:
        return reserve(group, p, 0, pool)
    group.p = p
    group.compact &= state.inline_count <= most_tokens(p)
    return 0


cdef int _move_inline_tokens(State* state, Pool pool) except -1 nogil:
    """Must follow whatever may have given the group its first block."""
    while state.inline_count:
        state.inline_count -= 1
        add_token(&state.group, state.inline_tokens[state.inline_count], pool)
    return 0


cdef int add_token_to_state(State* state, uint32_t token, Pool pool) except -1 nogil:
    cdef int i
    if state.group.data:
        return add_token(&state.group, token, pool)
    for i in range(state.inline_count):
        if state.inline_tokens[i] == token:
            return 0
    if state.inline_count < MOST_INLINE_TOKENS:
        state.inline_tokens[state.inline_count] = token
        state.inline_count += 1
        state.group.compact &= state.inline_count <= most_tokens(state.group.p)
        return 0
    reserve(&state.group, state.group.p, MOST_INLINE_TOKENS + 1, pool)
    _move_inline_tokens(state, pool)
    return add_token(&state.group, token, pool)


cdef int add_sketch_to_state(State* state, const Stored* sketch, Pool pool) except -1 nogil:
    cdef size_t i
    # A compact sketch of nothing takes a block too, since its union is not NULL.
    if not 0 < sketch.tokens <= MOST_INLINE_TOKENS:
        add_sketch(&state.group, sketch, pool)
        return _move_inline_tokens(state, pool)
    limit_state(state, sketch.p, True, pool)
    for i in range(sketch.tokens):
        add_token_to_state(state, token_at(sketch.body, i), pool)
    return 0


cdef int _give_part(State* state, SharedPart* part, Pool pool) except -1 nogil:
    """The state is empty."""
    state.group.compact = False
    reserve(&state.group, part.group.p, OWN_ROWS, pool)
    hold(part)
    memcpy(state.inline_tokens, &part, sizeof(part))
    state.has_part = True
    return 0


cdef int add_state(State* state, const State* other, LedgerPool pool) except -1 nogil:
    """A window reads the other again, and from several threads, so it stays as it is."""
    cdef Content content
    cdef int i
    if is_empty(other):
        return 0
    state.fgra |= other.fgra
    if other.has_part and is_empty(state):
        _give_part(state, part_of(other), pool)
    elif other.has_part:
        content.group = part_of(other).group
        content.group.data = pool.readable(content.group.data, size_bits(&content.group))
        add_group(&state.group, &content.group, pool)
    if other.group.data:
        add_group(&state.group, read_state(other, &content, pool), pool)
        return _move_inline_tokens(state, pool)
    limit_state(state, other.group.p, other.group.compact, pool)
    for i in range(other.inline_count):
        add_token_to_state(state, other.inline_tokens[i], pool)
    return 0


cdef inline size_t _most_tokens_in(const Group* group) noexcept nogil:
    return register_count(group.p) if is_dense(group) else group.used


cdef int add_states_to_count(
    State* state, State** others, size_t count, LedgerPool pool
) except -1 nogil:
    """Their union may become a shared part, which only a count can be read from."""
    cdef State united = state[0]
    cdef size_t i, tokens = 0
    cdef bint compact = True
    cdef int p = state.group.p
    for i in range(count):
        if not is_empty(others[i]):
            p, compact = min(p, others[i].group.p), compact and others[i].group.compact
            tokens += others[i].inline_count + _most_tokens_in(&others[i].group)
            if others[i].has_part:
                tokens += _most_tokens_in(&part_of(others[i]).group)
    if compact or not is_empty(state) or not is_worth_sharing(p, tokens):
        for i in range(count):
            add_state(state, others[i], pool)
        return 0
    cdef SharedPart* part = new_part(p, tokens, pool)
    united.group = part.group
    for i in range(count):
        add_state(&united, others[i], pool)
    part.group, state.fgra = united.group, united.fgra
    return _give_part(state, part, pool)


cdef const Group* read_state(const State* state, Content* content, LedgerPool pool) noexcept nogil:
    """All but its shared part. The result lasts until the pool reads another state."""
    cdef Group* group = &content.group
    cdef int i
    group[0] = state.group
    if group.data:
        group.data = pool.readable(group.data, size_bits(group))
    elif state.inline_count:
        # Those who read a set go through all its slots, so any order will do.
        memset(content.slots, 0, sizeof(content.slots))
        for i in range(state.inline_count):
            content.slots[i] = state.inline_tokens[i] + 1
        group.data, group.used, group.slot_bits = <uint8_t*>content.slots, state.inline_count, 2
    return group


def held_bytes():
    """What all sketches and ledgers in this process have of the heap. Exact while no query runs."""
    return all_heap_bytes()


def spilled_bytes():
    """The size of their temporary files."""
    return all_file_bytes()
