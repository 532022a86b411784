"""One sketch in the making: a set of tokens while that is small, then registers.

The set serves both stored forms. A compact group keeps it up to the format's limit. Any other
keeps it only while that saves memory, and may fill it with stand-ins for registers.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from .estimation cimport Estimator
from .likelihood cimport Likelihood
from .pool cimport Pool
from .registers cimport (
    AFTER_UPDATE, histogram, insert_hash, insert_hashes, is_valid, level_of, looks_empty,
    merge_down, next_touched, register_count,
)
from .stored_sketch cimport (
    COMPACT_HEADER, COMPACT_MARK, COMPACT_VERSION, Stored, merge_stored, refuse_sketch,
)
from .tokens cimport (
    hash_of, most_tokens, see_token, sort_tokens, sum_unseen, token_at, token_estimate, token_of,
)


cdef inline size_t _capacity(int slot_bits) noexcept nogil:
    return <size_t>3 << (slot_bits - 2)


cdef inline size_t _most_sparse(bint compact, int p) noexcept nogil:
    """Beyond a quarter of the dense size, probing costs more than the bytes it saves."""
    if compact:
        return most_tokens(p)
    return _capacity(p - 4) if p >= 6 else 0


cdef void _move_tokens(Group* group, const Group* old) noexcept nogil:
    """Fill an empty set from a smaller one."""
    cdef const uint32_t* old_slots = <const uint32_t*>old.data
    cdef uint32_t* slots = <uint32_t*>group.data
    cdef size_t i, at, mask = slot_count(group) - 1
    for i in range(slot_count(old)):
        if old_slots[i]:
            at = home_slot(group, old_slots[i] - 1)
            while slots[at]:
                at = (at + 1) & mask
            slots[at] = old_slots[i]
    group.used = old.used


cdef int _rebuild(Group* group, int p, int slot_bits, Pool pool) except -1 nogil:
    """Move the group into new memory that has room for it. If there is none, nothing changes."""
    cdef Group old = group[0]
    cdef Group new = Group(NULL, 0, p, slot_bits, old.compact and slot_bits != 0)
    new.data = pool.take(size_bits(&new))
    group[0] = new
    if old.data:
        if slot_bits:
            _move_tokens(group, &old)
        else:
            _add_content(group, &old, pool)
        pool.give_back(old.data, size_bits(&old))
    return 0


cdef int _add_content(Group* group, const Group* other, Pool pool) except -1 nogil:
    cdef uint32_t tokens[TOKEN_BATCH]
    cdef uint64_t hashes[TOKEN_BATCH]
    cdef size_t i, batch, count
    if is_dense(other):
        merge_down(group.data, group.p, other.data, other.p)
    for batch in range(batch_count(other) if other.used else 0):
        count = list_tokens(other, batch, tokens)
        if is_dense(group):
            for i in range(count):
                hashes[i] = hash_of(tokens[i])
            insert_hashes(group.data, group.p, hashes, count)
        else:
            for i in range(count):
                add_token(group, tokens[i], pool)
    return 0


cdef int make_dense(Group* group, int p, Pool pool) except -1 nogil:
    """Turn the group into registers, of precision p at most."""
    if is_dense(group) and group.p <= p:
        return 0
    return _rebuild(group, min(p, group.p), 0, pool)


cdef int reserve(Group* group, int p, size_t tokens, Pool pool) except -1 nogil:
    """Lower the precision to at most p, and make room to add this many distinct tokens."""
    p = min(p, group.p)
    cdef size_t most = _most_sparse(group.compact, p)
    cdef int slot_bits = max(group.slot_bits, 2)
    # The group may hold them already, so only the larger of the two counts is certain.
    if is_dense(group) or max(tokens, group.used) > most:
        return make_dense(group, p, pool)
    while _capacity(slot_bits) < min(group.used + tokens, most):
        # Moving a set costs more than its spare slots, so it grows fourfold.
        slot_bits += 2 if _capacity(slot_bits + 1) < most else 1
    if slot_bits != group.slot_bits:
        _rebuild(group, p, slot_bits, pool)
    group.p = p
    return 0


cdef int add_token(Group* group, uint32_t token, Pool pool) except -1 nogil:
    cdef uint32_t* slots = <uint32_t*>group.data
    cdef size_t at = 0, mask = slot_count(group) - 1
    if is_dense(group):
        insert_hash(group.data, group.p, hash_of(token))
        return 0
    if slots:
        at = home_slot(group, token)
        while slots[at]:
            if slots[at] == token + 1:
                return 0
            at = (at + 1) & mask
    if group.used >= _most_sparse(group.compact, group.p):
        make_dense(group, group.p, pool)
    elif slots and group.used < _capacity(group.slot_bits):
        slots[at] = token + 1
        group.used += 1
        return 0
    else:
        reserve(group, group.p, 1, pool)
    return add_token(group, token, pool)


cdef int add_register(
    Group* group, uint64_t index, uint8_t value, int p, Pool pool
) except -1 nogil:
    """Add a valid, touched register of precision p, as one hash for each update value in it.

    Those stand for the real hashes at p and below, so the group must not be compact.
    """
    cdef int below, top = (value >> 2) - p + 2
    cdef uint64_t rest
    for below in range(3):
        if (4 | value) & (4 >> below):
            rest = (<uint64_t>1 << (64 - p)) >> (top - below)
            add_token(group, token_of((index << (64 - p)) | rest), pool)
    return 0


cdef int _add_few_registers(Group* group, const Stored* sketch, Pool pool) except -1 nogil:
    """Add touched registers one by one, and return whether the group stayed sparse to the end."""
    cdef size_t count = register_count(sketch.p), at = next_touched(sketch.body, 0, count)
    group.compact = False
    reserve(group, sketch.p, 0, pool)
    while at < count and not is_dense(group):
        if not is_valid(sketch.body[at], sketch.p):
            return refuse_sketch(sketch)
        add_register(group, at, sketch.body[at], sketch.p, pool)
        at = next_touched(sketch.body, at + 1, count)
    return at == count


cdef int add_sketch(Group* group, const Stored* sketch, Pool pool) except -1 nogil:
    """Merge an opened sketch, and validate its registers. After an error the group is spoilt."""
    cdef size_t i
    if sketch.compact:
        reserve(group, sketch.p, sketch.tokens, pool)
        for i in range(sketch.tokens):
            add_token(group, token_at(sketch.body, i), pool)
        return 0
    if not is_dense(group) and looks_empty(sketch.body, register_count(sketch.p)):
        if _add_few_registers(group, sketch, pool):
            return 0
    make_dense(group, sketch.p, pool)
    return 0 if merge_stored(group.data, group.p, sketch) else refuse_sketch(sketch)


cdef int add_group(Group* group, const Group* other, Pool pool) except -1 nogil:
    if is_dense(other):
        make_dense(group, other.p, pool)
    else:
        group.compact &= other.compact
        reserve(group, other.p, other.used, pool)
    return _add_content(group, other, pool)


cdef int write_tokens(const Group* group, uint8_t* out) except -1 nogil:
    """Write a sparse group's tokens, ascending."""
    cdef const uint32_t* slots = <const uint32_t*>group.data
    cdef uint32_t token
    cdef size_t i, count = 0
    for i in range(slot_count(group)):
        if slots[i]:
            token = slots[i] - 1
            memcpy(out + 4 * count, &token, 4)
            count += 1
    return sort_tokens(out, count)


cdef size_t stored_size(const Group* group) noexcept nogil:
    """A group that has seen nothing has no bytes."""
    if not group.data:
        return 0
    return COMPACT_HEADER + 4 * <size_t>group.used if group.compact else register_count(group.p)


cdef int write_stored(const Group* group, uint8_t* out) except -1 nogil:
    cdef const uint32_t* slots = <const uint32_t*>group.data
    cdef size_t i
    if group.compact:
        out[0] = COMPACT_MARK
        out[1] = COMPACT_VERSION
        out[2] = group.p
        return write_tokens(group, out + COMPACT_HEADER)
    if is_dense(group):
        memcpy(out, group.data, register_count(group.p))
        return 0
    memset(out, 0, register_count(group.p))
    for i in range(slot_count(group)):
        if slots[i]:
            insert_hash(out, group.p, hash_of(slots[i] - 1))
    return 0


cdef void _count_sparse(const Group* group, uint8_t* scratch, uint32_t* counts) noexcept nogil:
    """The histogram of the registers that the tokens make.

    Free slots are read as updates of nothing, which is quicker than an unpredictable branch.
    """
    cdef const uint32_t* slots = <const uint32_t*>group.data
    cdef uint8_t* target
    cdef size_t i
    cdef int level, p = group.p
    memset(counts, 0, 256 * sizeof(uint32_t))
    for i in range(slot_count(group)):
        target = scratch + (slots[i] >> (32 - p))
        level = level_of(hash_of(slots[i] - 1), p) * (slots[i] != 0)
        target[0] = AFTER_UPDATE[level][target[0]]
    for i in range(slot_count(group)):
        target = scratch + (slots[i] >> (32 - p))
        counts[target[0]] += 1
        target[0] = 0
    counts[0] += register_count(p) - slot_count(group)


cdef double estimate_group(
    const Group* group, Estimator estimator, uint8_t* scratch
) noexcept nogil:
    """What the group's stored bytes would be estimated at, without making them.

    A group that is neither dense nor compact borrows 2^p zeros from `scratch`.
    """
    cdef const uint32_t* slots = <const uint32_t*>group.data
    cdef uint32_t counts[256]
    cdef Likelihood likelihood
    cdef size_t i
    if group.compact:
        memset(&likelihood, 0, sizeof(Likelihood))
        for i in range(slot_count(group)):
            if slots[i]:
                see_token(&likelihood, slots[i] - 1)
        sum_unseen(&likelihood)
        return token_estimate(&likelihood)
    if is_dense(group):
        histogram(group.data, group.p, counts)
    else:
        _count_sparse(group, scratch, counts)
    return estimator(counts, group.p)
