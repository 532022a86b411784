"""The arguments of a call in DuckDB: their types as the query is bound, and then their rows."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcmp

from .columns cimport Bytes
from .duckdb_api cimport (
    BINDER_ERROR, INVALID_INPUT, Flag, GetAt, Handle, Owned, Set, Slot, Text, Write, api, blob_at,
    fail_for_memory, fail_with, is_present, position_of, text_of,
)
from .duckdb_ledger cimport close_ledger, open_ledger
from .duckdb_spill cimport allow_spill
from .duckdb_values cimport NOTHING, Vector, fill_layout, free_layout, integer_at, open_vector
from .estimation cimport estimator_named
from .registers cimport MAX_COLUMN_P, MIN_P

from .._functions import parameters as table

cdef enum:
    ENUM = 104

_TAKES = {"values": VALUES, "hashes": HASHES, "sketches": SKETCHES}


cdef int _must(int code) except -1:
    if code:
        raise RuntimeError(f"DuckDB could not describe a call (error {code})")
    return 0


cdef str _written(Write write, Handle source):
    cdef uint64_t size = 0
    _must(write(source, NULL, 0, &size, NULL))
    cdef bytearray text = bytearray(size + 1)
    _must(write(source, text, size + 1, &size, NULL))
    return text[:size].decode(errors="replace")


cdef tuple _described(Handle kind):
    """A type's number, its text, and its parameters: types, text or labels. Destroys the handle."""
    cdef Handle value = NULL, inner = NULL
    cdef Text name, label
    cdef uint64_t i, count = 0
    cdef int number = 0
    parameters = []
    try:
        _must(api.logical_type_get_id(kind, &number, NULL))
        _must(api.logical_type_get_param_count(kind, &count, NULL))
        for i in range(count):
            _must(api.logical_type_get_param(kind, i, &name, &value, NULL))
            try:
                # DuckDB finds that a value is no type by an exception, too slowly for many labels.
                if number == ENUM:
                    _must(api.value_get_varchar(value, &label, NULL))
                    parameters.append(label.data[:label.length])
                elif api.value_get_type(value, &inner, NULL):
                    parameters.append(_written(api.value_to_string, value))
                else:
                    parameters.append(_described(inner))
            finally:
                api.value_destroy(&value)
        return number, _written(api.logical_type_to_text, kind), parameters
    finally:
        api.logical_type_destroy(&kind)


cdef object _text(Handle value):
    cdef Flag is_null = False
    _must(api.value_is_null(value, &is_null, NULL))
    return None if is_null else _written(api.value_to_string, value)


cdef object _constant(Handle info, uint64_t place):
    """An argument's text, if it is a constant other than NULL."""
    cdef Handle value = NULL
    if api.function_bind_get_arg_value(info, place, &value, NULL):
        return None
    try:
        return _text(value)
    finally:
        api.value_destroy(&value)


cdef list _arguments(Handle info):
    cdef uint64_t first = 0, by_place = 0, declared = 0, by_name = 0, place
    cdef Handle kind = NULL
    cdef Text name
    _must(api.function_bind_get_arg_count(info, &first, &by_place, &declared, &by_name, NULL))
    found = []
    for place in range(first + by_place + declared + by_name):
        _must(api.function_bind_get_arg_name(info, place, &name, NULL))
        _must(api.function_bind_get_arg_type(info, place, &kind, NULL))
        described = _described(kind)
        given_name = name.data[:name.length].decode() if place >= first + by_place else None
        found.append((given_name, described, _constant(info, place) if place else None))
    return found


cdef object _settings(Handle context):
    """A function that gives a setting's text, for as long as the call is being bound."""
    cdef Handle config = NULL
    _must(api.context_get_config(context, &config, NULL))

    def setting(str name):
        cdef bytes encoded = name.encode()
        cdef Text text = text_of(encoded)
        cdef Handle value = NULL
        cdef int scope = 0
        _must(api.config_get_option_value(config, &text, &value, &scope, NULL))
        try:
            return _text(value) or ""
        finally:
            api.value_destroy(&value)

    return setting


cdef void _destroy(void* data) noexcept nogil:
    cdef Call* call = <Call*>data
    cdef int parameter
    close_ledger(&call.ledger)
    for parameter in range(<int>PARAMETERS):
        free_layout(&call.layouts[parameter])
    free(call)


cdef Flag _equal(void* left, void* right) noexcept nogil:
    """DuckDB has compared the functions and their arguments, but perhaps not their names."""
    return not memcmp((<Call*>left).places, (<Call*>right).places, sizeof(int) * <int>PARAMETERS)


cdef int _fill(Call* call, object plan) except -1:
    cdef int parameter
    call.takes, call.gives_count = _TAKES[plan.takes], plan.gives_count
    call.defaults = Options(plan.p, False, call.takes == SKETCHES)
    call.ml, call.fgra = estimator_named("ml"), estimator_named("fgra")
    for parameter, (place, layout) in enumerate(plan.arguments):
        call.places[parameter] = place
        fill_layout(&call.layouts[parameter], layout)
    call.ledger.most_heap_bytes = plan.memory.heap_bytes
    if plan.memory.folder is not None:
        allow_spill(&call.ledger.spill, plan.memory.folder, plan.memory.file_bytes)
    return 0


cdef void bind(Handle info, Handle context, Handle keeper, Set keep, Slot error) noexcept:
    """Plan a call, with the function's Python planner, and give it to DuckDB to keep."""
    cdef void* planner = NULL
    cdef Call* call = <Call*>calloc(1, sizeof(Call))
    cdef Owned owned = Owned(call, _destroy, _equal)
    if not call:
        fail_for_memory(error)
        return
    open_ledger(&call.ledger)
    try:
        _must(api.function_bind_get_user_data(info, &planner, NULL))
        _fill(call, (<object>planner)(_arguments(info), _settings(context)))
        _must(keep(keeper, &owned, NULL))
    except BaseException as refusal:
        _destroy(call)
        fail_with(error, BINDER_ERROR, refusal)


cdef int open_arguments(
    Arguments* arguments, const Call* call, Handle info, GetAt get_argument, Slot error
) noexcept nogil:
    """Close them even after an error."""
    cdef Handle source = NULL
    cdef Vector* vector
    cdef int parameter
    arguments.call, arguments.options_vary = call, False
    for parameter in range(<int>PARAMETERS):
        arguments.vectors[parameter] = NULL
    for parameter in range(<int>PARAMETERS):
        if call.places[parameter] < 0:
            continue
        vector = <Vector*>malloc(call.layouts[parameter].vector_count * sizeof(Vector))
        if not vector:
            return fail_for_memory(error)
        arguments.vectors[parameter] = vector
        if get_argument(info, call.places[parameter], &source, error):
            return 1
        if open_vector(vector, &call.layouts[parameter], source, error):
            return 1
        arguments.options_vary |= parameter != INPUT and not vector.is_constant
    return 0


cdef void close_arguments(Arguments* arguments) noexcept nogil:
    cdef int parameter
    for parameter in range(<int>PARAMETERS):
        free(arguments.vectors[parameter])


cdef inline bint _is_null(const Vector* vector, uint64_t at) noexcept nogil:
    return vector.layout.form == NOTHING or not is_present(&vector.view, at)


cdef int _refuse(int parameter, const Vector* vector, uint64_t at, Slot error) noexcept with gil:
    cdef Bytes text
    cdef bint is_null = _is_null(vector, at)
    try:
        if parameter == P:
            table.P.check(None if is_null else integer_at(vector, at))
        elif parameter == COMPACT:
            table.COMPACT.check(None)
        elif is_null:
            table.ESTIMATOR.check(None)
        else:
            text = blob_at(&vector.view, at)
            table.ESTIMATOR.check(text.data[:min(text.length, 80)].decode(errors="replace"))
    except BaseException as refusal:
        fail_with(error, INVALID_INPUT, refusal)
    return INVALID_INPUT


cdef bint _read_option(
    int parameter, const Vector* vector, uint64_t at, Options* out
) noexcept nogil:
    """Returns whether it is valid."""
    cdef Bytes text
    cdef int64_t number
    if parameter == ESTIMATOR:
        text = blob_at(&vector.view, at)
        out.fgra = text.length == 4 and not memcmp(text.data, b"fgra", 4)
        return out.fgra or text.length == 2 and not memcmp(text.data, b"ml", 2)
    number = integer_at(vector, at)
    if parameter == COMPACT:
        out.compact = number != 0
        return True
    out.p = number & 0xFF
    return MIN_P <= number <= MAX_COLUMN_P


cdef int read_options(
    const Arguments* arguments, uint64_t row, Options* out, Slot error
) noexcept nogil:
    cdef const Vector* vector
    cdef uint64_t at
    cdef int parameter
    out[0] = arguments.call.defaults
    for parameter in range(<int>P, <int>PARAMETERS):
        vector = arguments.vectors[parameter]
        if vector:
            at = position_of(&vector.view, row)
            if _is_null(vector, at) or not _read_option(parameter, vector, at, out):
                return _refuse(parameter, vector, at, error)
    return 0
