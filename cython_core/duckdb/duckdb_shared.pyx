"""The part that neighbouring window frames have in common, which is kept and counted once.

DuckDB unites the middle of a frame from its tree, combines that into the empty states of the next
few frames, and then adds to each the rows at its ends. All those frames hold one copy of the
middle, and each one's histogram is the middle's with a few registers changed.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from .duckdb_threads cimport add_and_read
from .estimation cimport Estimator
from .pool cimport Pool
from .registers cimport histogram, insert_hash, register_count
from .sketch cimport (
    TOKEN_BATCH, Group, add_group, batch_count, estimate_group, is_dense, list_tokens, make_dense,
    reserve, size_bits, slot_count,
)
from .tokens cimport hash_of

cdef enum:
    PART_BITS = 5  # room for a SharedPart
    # Below this precision, a frame's own rows would make it dense.
    LEAST_P = 10
    # Going through this many registers takes about as long as putting one token in a set.
    REGISTERS_PER_TOKEN = 32


cdef bint is_worth_sharing(int p, size_t tokens) noexcept nogil:
    return p >= LEAST_P and tokens > OWN_ROWS


cdef SharedPart* new_part(int p, size_t tokens, Pool pool) except NULL nogil:
    """An empty part for up to this many tokens. If no state takes it, the ledger frees it."""
    cdef SharedPart* part = <SharedPart*>pool.take(PART_BITS)
    part.group = Group(NULL, 0, p, 0, False)
    if tokens > register_count(p) // REGISTERS_PER_TOKEN:
        make_dense(&part.group, p, pool)
    else:
        # Most of them may be repeats.
        reserve(&part.group, p, min(tokens, <size_t>TOKEN_BATCH // 2), pool)
    return part


cdef void hold(SharedPart* part) noexcept nogil:
    add_and_read(&part.holders, 1)


cdef void release(SharedPart* part, Pool pool) noexcept nogil:
    if add_and_read(&part.holders, -1) == 0:
        pool.give_back(part.group.data, size_bits(&part.group))
        pool.give_back(<uint8_t*>part, PART_BITS)


cdef inline void _insert(uint8_t* registers, int p, uint64_t hash, uint32_t* counts) noexcept nogil:
    cdef size_t index = hash >> (64 - p)
    counts[registers[index]] -= 1
    insert_hash(registers, p, hash)
    counts[registers[index]] += 1


cdef void _write_registers(const Group* group, Baseline* baseline) noexcept nogil:
    cdef uint32_t tokens[TOKEN_BATCH]
    cdef size_t i, batch
    if is_dense(group):
        memcpy(baseline.registers, group.data, register_count(group.p))
        histogram(baseline.registers, group.p, baseline.counts)
        return
    memset(baseline.counts, 0, sizeof(baseline.counts))
    baseline.counts[0] = register_count(group.p)
    for batch in range(batch_count(group)):
        for i in range(list_tokens(group, batch, tokens)):
            _insert(baseline.registers, group.p, hash_of(tokens[i]), baseline.counts)


cdef void _clear_registers(const Group* group, uint8_t* registers) noexcept nogil:
    cdef const uint32_t* slots = <const uint32_t*>group.data
    cdef size_t i
    if is_dense(group):
        memset(registers, 0, register_count(group.p))
    for i in range(slot_count(group)):
        registers[slots[i] >> (32 - group.p)] = 0


cdef void set_baseline(Baseline* baseline, const SharedPart* part) noexcept nogil:
    if baseline.part == part:
        return
    if baseline.part:
        _clear_registers(&baseline.part.group, baseline.registers)
    if part:
        _write_registers(&part.group, baseline)
    baseline.part = part


cdef double _estimate_over(const Group* own, Estimator estimator, Baseline* base) noexcept nogil:
    """Add one batch of tokens to the baseline's registers, and take them out again."""
    cdef uint32_t tokens[TOKEN_BATCH]
    cdef uint8_t before[TOKEN_BATCH]
    cdef uint32_t counts[256]
    cdef uint8_t* registers = base.registers
    cdef size_t i, count = list_tokens(own, 0, tokens)
    cdef int p = own.p
    memcpy(counts, base.counts, sizeof(counts))
    for i in range(count):
        before[i] = registers[tokens[i] >> (32 - p)]
    for i in range(count):
        _insert(registers, p, hash_of(tokens[i]), counts)
    for i in range(count):
        registers[tokens[i] >> (32 - p)] = before[i]
    return estimator(counts, p)


cdef double estimate_with_part(
    const Group* own, const SharedPart* part, Estimator estimator, Baseline* baseline, Pool pool
) except -1 nogil:
    """Estimate their union. Unless `own` is dense, the baseline has room for its precision."""
    if own.p == part.group.p and 0 < slot_count(own) <= TOKEN_BATCH:
        set_baseline(baseline, part)
        return _estimate_over(own, estimator, baseline)
    cdef Group both = Group(NULL, 0, own.p, 0, False)
    set_baseline(baseline, NULL)
    try:
        add_group(&both, own, pool)
        add_group(&both, &part.group, pool)
        return estimate_group(&both, estimator, baseline.registers)
    finally:
        if both.data:
            pool.give_back(both.data, size_bits(&both))
