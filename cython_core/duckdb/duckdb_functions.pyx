"""What DuckDB calls to run our aggregates and `ull_sketch`. Only binding and errors take the GIL.

A function here returns 0, or else a code once it has filled the error's slot.
"""

from cpython.exc cimport PyErr_Clear
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from .bits cimport CLONED_void, prefetch
from .columns cimport Bytes
from .duckdb_api cimport (
    CONSTANT_VECTOR, INVALID_INPUT, MOST_INLINE_BYTES, Blob, Get, Handle, Slot, api, blob_at,
    fail_for_memory, fail_with, is_present, position_of,
)
from .duckdb_calls cimport (
    HASHES, INPUT, SKETCHES, Arguments, Call, Options, bind, close_arguments, open_arguments,
    read_options,
)
from .duckdb_ledger cimport LedgerPool, borrow_pool, return_pool
from .duckdb_shared cimport Baseline, estimate_with_part, set_baseline
from .duckdb_states cimport (
    Content, State, add_sketch_to_state, add_state, add_states_to_count, add_token_to_state,
    end_states, is_empty, limit_state, part_of, read_state, start_states,
)
from .duckdb_values cimport (
    BLOBS, NOTHING, Members, Vector, hash_present, list_present, members_at,
)
from .estimation cimport Estimator
from .pool cimport Pool
from .registers cimport AFTER_UPDATE, MAX_COLUMN_P, all_valid, level_of, register_count
from .sketch cimport (
    Group, add_token, estimate_group, home_slot, is_dense, size_bits, stored_size, write_stored,
)
from .stored_sketch cimport Stored, merge_stored, opens
from .tokens cimport token_of

from .damage import sketch_error

cdef enum:
    # Rows whose registers are fetched together. So many cache lines fit in the nearest cache.
    RUN = 256


# The rows of a run that are not null.
cdef struct Run:
    int count
    uint32_t rows[RUN]
    uint64_t hashes[RUN]
    Options options[RUN]


# A callback's work. It checks its input before the core sees it, so it raises only MemoryError.
ctypedef int (*Step)(Handle info, const Call* call, Slot error, LedgerPool pool) except -1 nogil
ctypedef int (*UncheckedStep)(Handle info, Call* call, Slot error, void* pool) noexcept nogil


cdef void _run_step(Step step, Get get_call, Handle info, Slot error) noexcept nogil:
    cdef Call* call = NULL
    get_call(info, &call, NULL)
    cdef void* pool = borrow_pool(&call.ledger)
    cdef int outcome = (<UncheckedStep>step)(info, call, error, pool)
    return_pool(<LedgerPool>pool)
    if outcome == -1:
        with gil:
            PyErr_Clear()
        fail_for_memory(error)


# Adding rows

cdef CLONED_void _add_to_dense(State** states, Run* run) noexcept nogil:
    """Leave in the run only the rows that need more than an update of one register.

    The registers are all found before any is changed, so that their cache misses overlap.
    """
    cdef uint8_t* targets[RUN]
    cdef uint8_t levels[RUN]
    cdef int i, p, found = 0, left = 0
    cdef uint64_t hash
    cdef State* state
    for i in range(run.count):
        state, hash = states[run.rows[i]], run.hashes[i]
        p = state.group.p
        if is_dense(&state.group) and p <= run.options[i].p and state.fgra >= run.options[i].fgra:
            targets[found] = state.group.data + (hash >> (64 - p))
            levels[found] = level_of(hash, p)
            prefetch(targets[found])
            found += 1
        else:
            if state.group.slot_bits:
                prefetch(state.group.data + 4 * home_slot(&state.group, token_of(hash)))
            run.rows[left], run.hashes[left], run.options[left] = run.rows[i], hash, run.options[i]
            left += 1
    for i in range(found):
        targets[i][0] = AFTER_UPDATE[levels[i]][targets[i][0]]
    run.count = left


cdef int _add_hashes(State** states, Run* run, Pool pool) except -1 nogil:
    cdef State* state
    cdef int i
    _add_to_dense(states, run)
    for i in range(run.count):
        state = states[run.rows[i]]
        state.fgra |= run.options[i].fgra
        # Most rows change no option and find a block, and these tests save them two calls.
        if state.group.p > run.options[i].p or state.group.compact > run.options[i].compact:
            limit_state(state, run.options[i].p, run.options[i].compact, pool)
        if state.group.data:
            add_token(&state.group, token_of(run.hashes[i]), pool)
        else:
            add_token_to_state(state, token_of(run.hashes[i]), pool)
    return 0


cdef int _refuse_sketch(Bytes source, Slot error) noexcept with gil:
    try:
        refusal = sketch_error(source.data[:source.length], MAX_COLUMN_P)
    except BaseException as other:
        refusal = other
    return fail_with(error, INVALID_INPUT, refusal)


cdef int _merge(
    State* state, const Vector* vector, uint64_t row, Options options, Slot error, Pool pool
) except -1 nogil:
    """Merge a row's sketch, or its list of sketches."""
    cdef Group* group = &state.group
    cdef uint64_t at = position_of(&vector.view, row)
    cdef Members members
    cdef Stored sketch
    if vector.layout.form == NOTHING or not is_present(&vector.view, at):
        return 0
    if vector.layout.form != BLOBS:
        members = members_at(vector, at)
        for at in range(members.start, members.start + members.count):
            if _merge(state, vector.members, at, options, error, pool):
                return 1
        return 0
    cdef Bytes source = blob_at(&vector.view, at)
    if not opens(&sketch, source, MAX_COLUMN_P):
        return _refuse_sketch(source, error)
    if is_dense(group) and group.p <= sketch.p and group.p <= options.p:
        return 0 if merge_stored(group.data, group.p, &sketch) else _refuse_sketch(source, error)
    if not (sketch.compact or all_valid(source.data, source.length, sketch.p)):
        return _refuse_sketch(source, error)
    limit_state(state, options.p, options.compact, pool)
    return add_sketch_to_state(state, &sketch, pool)


cdef int _read_run(
    Run* run, const Arguments* arguments, uint64_t start, int count, Slot error
) noexcept nogil:
    """As on Spark, a null row's options are not read."""
    cdef Options options
    cdef int i
    run.count = list_present(arguments.vectors[<int>INPUT], start, count, run.rows)
    if arguments.options_vary:
        for i in range(run.count):
            if read_options(arguments, start + run.rows[i], &run.options[i], error):
                return 1
    elif run.count:
        if read_options(arguments, start, &options, error):
            return 1
        for i in range(run.count):
            run.options[i] = options
    return 0


cdef int _add_rows(
    State** states, const Arguments* arguments, uint64_t count, Slot error, Pool pool
) except -1 nogil:
    cdef const Vector* vector = arguments.vectors[<int>INPUT]
    cdef bint hashed = arguments.call.takes == HASHES
    cdef uint64_t row, start = 0
    cdef Run run
    cdef int i
    while start < count:
        if _read_run(&run, arguments, start, min(count - start, <uint64_t>RUN), error):
            return 1
        if arguments.call.takes == SKETCHES:
            for i in range(run.count):
                row = start + run.rows[i]
                if _merge(states[row], vector, row, run.options[i], error, pool):
                    return 1
        elif hash_present(vector, start, run.rows, run.count, hashed, run.hashes):
            _add_hashes(states + start, &run, pool)
        else:
            return fail_for_memory(error)
        start += RUN
    return 0


# Writing results

cdef int _write_null(Handle result, uint64_t row, Slot error) noexcept nogil:
    cdef uint64_t* validity = NULL
    cdef int stored_as = 0
    api.vector_get_vector_type(result, &stored_as, NULL)
    if stored_as == CONSTANT_VECTOR:
        return api.vector_constant_set_valid(result, False, error)
    if api.vector_flat_get_validity_mutable(result, &validity, error):
        return 1
    validity[row >> 6] &= ~(<uint64_t>1 << (row & 63))
    return 0


cdef int _write_sketch(const Group* group, Handle result, uint64_t row, Slot error) except -1 nogil:
    cdef size_t size = stored_size(group)
    cdef Handle arena = NULL
    cdef Blob* blobs = NULL
    if not size:
        return _write_null(result, row, error)
    if api.vector_get_data_mutable(result, &blobs, error):
        return 1
    cdef Blob* blob = blobs + row
    memset(blob, 0, sizeof(Blob))
    if size <= MOST_INLINE_BYTES:
        write_stored(group, <uint8_t*>blob + 4)
    else:
        if api.vector_get_arena(result, &arena, error):
            return 1
        if api.arena_allocate(arena, size, &blob.data, error):
            return 1
        write_stored(group, blob.data)
        memcpy(blob.prefix, blob.data, 4)
    blob.length = size
    return 0


cdef inline int64_t _rounded(double estimate) noexcept nogil:
    """Round half up, to at most the largest int64."""
    if not estimate < 9223372036854775808.0:
        return INT64_MAX
    return <int64_t>estimate + (estimate - <int64_t>estimate >= 0.5)


cdef double _estimate(
    const Call* call, const State* state, Baseline* baseline, LedgerPool pool
) except -1 nogil:
    cdef Estimator estimator = call.fgra if state.fgra else call.ml
    cdef Content content
    cdef const Group* group = read_state(state, &content, pool)
    if state.has_part:
        return estimate_with_part(group, part_of(state), estimator, baseline, pool)
    if baseline.part:
        set_baseline(baseline, NULL)
    return estimate_group(group, estimator, baseline.registers)


cdef int _write_counts(
    const Call* call, State** states, uint64_t count, int64_t* out, Slot error, LedgerPool pool
) except -1 nogil:
    cdef Baseline baseline
    cdef uint64_t i
    cdef int most_p = 0
    for i in range(count):
        if not (states[i].group.compact or is_dense(&states[i].group)):
            most_p = max(most_p, states[i].group.p)
    baseline.part, baseline.registers = NULL, <uint8_t*>calloc(register_count(most_p), 1)
    if not baseline.registers:
        return fail_for_memory(error)
    try:
        for i in range(count):
            out[i] = 0
            if not is_empty(states[i]):
                out[i] = _rounded(_estimate(call, states[i], &baseline, pool))
        return 0
    finally:
        free(baseline.registers)


# The aggregates

cdef int _update(Handle info, const Call* call, Slot error, LedgerPool pool) except -1 nogil:
    cdef State** states = NULL
    cdef uint64_t count = 0
    cdef Arguments arguments
    api.aggregate_function_update_get_states(info, &states, NULL)
    api.aggregate_function_update_get_row_count(info, &count, NULL)
    try:
        if open_arguments(&arguments, call, info, api.aggregate_function_update_get_arg, error):
            return 1
        return _add_rows(states, &arguments, count, error, pool)
    finally:
        close_arguments(&arguments)


cdef int _combine(Handle info, const Call* call, Slot error, LedgerPool pool) except -1 nogil:
    cdef State** sources = NULL
    cdef State** targets = NULL
    cdef uint64_t start = 0, stop, count = 0
    api.aggregate_function_combine_get_sources(info, &sources, NULL)
    api.aggregate_function_combine_get_targets(info, &targets, NULL)
    api.aggregate_function_combine_get_state_count(info, &count, NULL)
    while start < count:
        stop = start + 1
        while call.gives_count and stop < count and targets[stop] == targets[start]:
            stop += 1
        if stop == start + 1:
            add_state(targets[start], sources[start], pool)
        else:
            add_states_to_count(targets[start], sources + start, stop - start, pool)
        start = stop
    return 0


cdef int _finalize(Handle info, const Call* call, Slot error, LedgerPool pool) except -1 nogil:
    cdef State** states = NULL
    cdef Handle result = NULL
    cdef int64_t* counts = NULL
    cdef Content content
    cdef uint64_t i, count = 0, offset = 0
    api.aggregate_function_finalize_get_states(info, &states, NULL)
    api.aggregate_function_finalize_get_state_count(info, &count, NULL)
    api.aggregate_function_finalize_get_result(info, &result, NULL)
    api.aggregate_function_finalize_get_result_offset(info, &offset, NULL)
    if call.gives_count:
        if api.vector_get_data_mutable(result, &counts, error):
            return 1
        return _write_counts(call, states, count, counts + offset, error, pool)
    for i in range(count):
        if _write_sketch(read_state(states[i], &content, pool), result, offset + i, error):
            return 1
    return 0


cdef int _destroy(Handle info, const Call* call, Slot error, LedgerPool pool) except -1 nogil:
    cdef State** states = NULL
    cdef uint64_t count = 0
    api.aggregate_function_destroy_get_states(info, &states, NULL)
    api.aggregate_function_destroy_get_state_count(info, &count, NULL)
    end_states(states, count, pool)
    return 0


cdef void _on_bind(Handle info, Handle result, Handle context, Slot error) noexcept with gil:
    bind(info, context, info, api.function_bind_set_bind_data, error)


cdef void _on_size(Handle info, Slot error) noexcept nogil:
    api.aggregate_function_size_set_state_size(info, sizeof(State), error)


cdef void _on_init(Handle info, Slot error) noexcept nogil:
    cdef State** states = NULL
    cdef uint64_t count = 0
    api.aggregate_function_init_get_states(info, &states, NULL)
    api.aggregate_function_init_get_state_count(info, &count, NULL)
    start_states(states, count)


cdef void _on_update(Handle info, Slot error) noexcept nogil:
    _run_step(_update, api.aggregate_function_update_get_bind_data, info, error)


cdef void _on_combine(Handle info, Slot error) noexcept nogil:
    _run_step(_combine, api.aggregate_function_combine_get_bind_data, info, error)


cdef void _on_finalize(Handle info, Slot error) noexcept nogil:
    _run_step(_finalize, api.aggregate_function_finalize_get_bind_data, info, error)


cdef void _on_destroy(Handle info, Slot error) noexcept nogil:
    _run_step(_destroy, api.aggregate_function_destroy_get_bind_data, info, error)


cdef int set_aggregate_callbacks(Handle function, Slot error) noexcept:
    return (
        api.aggregate_function_set_bind_callback(function, <void*>_on_bind, error)
        or api.aggregate_function_set_size_callback(function, <void*>_on_size, error)
        or api.aggregate_function_set_init_callback(function, <void*>_on_init, error)
        or api.aggregate_function_set_update_callback(function, <void*>_on_update, error)
        or api.aggregate_function_set_combine_callback(function, <void*>_on_combine, error)
        or api.aggregate_function_set_finalize_callback(function, <void*>_on_finalize, error)
        or api.aggregate_function_set_destroy_callback(function, <void*>_on_destroy, error)
    )


# The sketch of a row's list

cdef int _add_members(
    Group* group, const Vector* vector, Members members, Slot error, Pool pool
) except -1 nogil:
    cdef uint64_t start = members.start, stop = members.start + members.count
    cdef Run run
    cdef int i
    while start < stop:
        run.count = list_present(vector, start, min(stop - start, <uint64_t>RUN), run.rows)
        if not hash_present(vector, start, run.rows, run.count, False, run.hashes):
            return fail_for_memory(error)
        for i in range(run.count):
            add_token(group, token_of(run.hashes[i]), pool)
        start += RUN
    return 0


cdef int _sketch_row(
    const Arguments* arguments, uint64_t row, Handle result, Slot error, Pool pool
) except -1 nogil:
    cdef const Vector* lists = arguments.vectors[<int>INPUT]
    cdef uint64_t at = position_of(&lists.view, row)
    cdef Options options
    if lists.layout.form == NOTHING or not is_present(&lists.view, at):
        return _write_null(result, row, error)
    if read_options(arguments, row, &options, error):
        return 1
    cdef Group group = Group(NULL, 0, options.p, 0, options.compact)
    try:
        if _add_members(&group, lists.members, members_at(lists, at), error, pool):
            return 1
        return _write_sketch(&group, result, row, error)
    finally:
        if group.data:
            pool.give_back(group.data, size_bits(&group))


cdef int _sketch(Handle info, const Call* call, Slot error, LedgerPool pool) except -1 nogil:
    cdef Handle result = NULL
    cdef uint64_t row, count = 0
    cdef Arguments arguments
    api.scalar_function_exec_get_row_count(info, &count, NULL)
    api.scalar_function_exec_get_result(info, &result, NULL)
    try:
        if open_arguments(&arguments, call, info, api.scalar_function_exec_get_arg, error):
            return 1
        for row in range(count):
            if _sketch_row(&arguments, row, result, error, pool):
                return 1
        return 0
    finally:
        close_arguments(&arguments)


cdef void _on_bind_sketch(Handle info, Handle result, Handle context, Slot error) noexcept with gil:
    bind(info, context, result, api.scalar_function_bind_set_bind_data, error)


cdef void _on_sketch(Handle info, Handle context, Slot error) noexcept nogil:
    _run_step(_sketch, api.scalar_function_exec_get_bind_data, info, error)


cdef int set_sketch_callbacks(Handle function, Slot error) noexcept:
    return (
        api.scalar_function_set_bind_callback(function, <void*>_on_bind_sketch, error)
        or api.scalar_function_set_exec_callback(function, <void*>_on_sketch, error)
    )
