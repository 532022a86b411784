"""Adds our functions to a DuckDB database as it opens, in the role of a linked extension."""

from libc.stdint cimport int32_t, uint32_t

from .duckdb_api cimport INVALID_INPUT, Handle, Owned, Slot, Text, api, fail_with, text_of
from .duckdb_functions cimport set_aggregate_callbacks, set_sketch_callbacks

from .._version import __version__

# DuckDB loads a linked extension into every database, on the thread that opens it.
cdef extern from *:
    """
    static __thread int is_wanted;
    """
    bint is_wanted

cdef enum:
    ANY = 3
    BIGINT = 14
    BLOB = 26

cdef enum:
    BY_PLACE_OR_NAME = 1
    MORE_BY_PLACE = 2
    MORE_BY_NAME = 4

cdef enum:
    SCALAR_MACRO = 0

# Properties of a function, each followed by the value that we give it.
cdef enum:
    NULL_HANDLING = 0x10100
    SEES_NULLS = 0x10101
    ORDER = 0x30000
    IGNORES_ORDER = 0x30001
    DUPLICATES = 0x30100
    IGNORES_DUPLICATES = 0x30101


cdef struct Loading:
    void* get_api
    Handle extension
    Handle context
    Slot error


# The first layout, which later ones extend.
cdef struct Descriptor:
    uint32_t layout
    void* set_error
    void* internal
    const char* name
    const char* version
    const char* api_version
    void* entry_for_cpp
    void* entry_for_api_1
    void (*entry_for_api_2)(Loading* loading) noexcept nogil


cdef bytes version = __version__.encode()
# DuckDB holds pointers to the planners for the rest of the process.
cdef list natives = []
cdef list macros = []


cdef int _add_parameter(Handle signature, Handle factory, str name, int kind, Slot error) except -1:
    cdef bytes encoded = name.encode()
    cdef Text text = text_of(encoded)
    cdef Handle any_type = NULL
    cdef int code = (
        api.factory_create_type_from_id(factory, ANY, NULL, NULL, 0, &any_type, error)
        or api.function_signature_add_parameter(signature, &text, any_type, NULL, kind, error)
    )
    api.logical_type_destroy(&any_type)
    return code


cdef int _sign(Handle signature, Handle factory, object function, Slot error) except -1:
    """Any options pass here, so that the planner can hold them to Spark's rules."""
    cdef Handle result = NULL
    cdef int result_id = BIGINT if function.result == "bigint" else BLOB
    cdef int code = (
        _add_parameter(signature, factory, function.required[0].name, BY_PLACE_OR_NAME, error)
        or _add_parameter(signature, factory, "options", MORE_BY_PLACE, error)
        or _add_parameter(signature, factory, "named_options", MORE_BY_NAME, error)
        or api.factory_create_type_from_id(factory, result_id, NULL, NULL, 0, &result, error)
        or api.function_signature_set_return_type(signature, result, error)
    )
    api.logical_type_destroy(&result)
    return code


cdef int _add_aggregate(Loading* loading, Handle factory, function, planner) except -1:
    cdef bytes encoded = f"ull_{function.name}".encode()
    cdef Text name = text_of(encoded)
    cdef Owned owned = Owned(<void*>planner, NULL, NULL)
    cdef Handle made = NULL, signature = NULL
    cdef Slot error = loading.error
    cdef int code = (
        api.aggregate_function_create(factory, &made, error)
        or api.aggregate_function_set_name(made, &name, error)
        or api.aggregate_function_set_user_data(made, &owned, error)
        or api.aggregate_function_get_signature(made, &signature, error)
        or _sign(signature, factory, function, error)
        or api.aggregate_function_set_property(made, NULL_HANDLING, SEES_NULLS, error)
        or api.aggregate_function_set_property(made, ORDER, IGNORES_ORDER, error)
        or api.aggregate_function_set_property(made, DUPLICATES, IGNORES_DUPLICATES, error)
        or set_aggregate_callbacks(made, error)
        or api.extension_register_aggregate_function(loading.extension, made, error)
    )
    api.aggregate_function_destroy(&made)
    return code


cdef int _add_sketch(Loading* loading, Handle factory, function, planner) except -1:
    cdef bytes encoded = f"ull_{function.name}".encode()
    cdef Text name = text_of(encoded)
    cdef Owned owned = Owned(<void*>planner, NULL, NULL)
    cdef Handle made = NULL, signature = NULL
    cdef Slot error = loading.error
    cdef int code = (
        api.scalar_function_create(factory, &made, error)
        or api.scalar_function_set_name(made, &name, error)
        or api.scalar_function_set_user_data(made, &owned, error)
        or api.scalar_function_get_signature(made, &signature, error)
        or _sign(signature, factory, function, error)
        or api.scalar_function_set_property(made, NULL_HANDLING, SEES_NULLS, error)
        or set_sketch_callbacks(made, error)
        or api.extension_register_scalar_function(loading.extension, made, error)
    )
    api.scalar_function_destroy(&made)
    return code


cdef int _add_macro(Loading* loading, Handle factory, macro) except -1:
    cdef bytes encoded_name = macro.name.encode(), encoded_body = macro.body.encode()
    cdef Text name = text_of(encoded_name), body = text_of(encoded_body)
    cdef Handle made = NULL, signature = NULL
    cdef Slot error = loading.error
    cdef int code = (
        api.macro_function_create(factory, SCALAR_MACRO, &made, error)
        or api.macro_function_set_name(made, &name, error)
        or api.macro_function_set_body(made, &body, error)
        or api.macro_function_get_signature(made, &signature, error)
    )
    for parameter in macro.parameters:
        code = code or _add_parameter(signature, factory, parameter, BY_PLACE_OR_NAME, error)
    code = code or api.extension_register_macro_function(loading.extension, made, error)
    api.macro_function_destroy(&made)
    return code


cdef void _add_functions(Loading* loading) noexcept with gil:
    cdef Handle factory = NULL
    cdef int code = api.context_get_factory(loading.context, &factory, loading.error)
    try:
        for function, planner in natives:
            if function.kind == "aggregate":
                code = code or _add_aggregate(loading, factory, function, planner)
            else:
                code = code or _add_sketch(loading, factory, function, planner)
        for macro in macros:
            code = code or _add_macro(loading, factory, macro)
    except BaseException as exception:
        fail_with(loading.error, INVALID_INPUT, exception)


cdef void _load(Loading* loading) noexcept nogil:
    if is_wanted:
        _add_functions(loading)


cdef int32_t _describe(Descriptor* descriptor) noexcept with gil:
    descriptor.layout = 1
    descriptor.name = b"ull_spark"
    descriptor.version = version
    descriptor.api_version = b"v2.0.0"
    descriptor.entry_for_api_2 = _load
    return 0


def install(native_functions, macro_functions):
    """Call this once, after `duckdb_api.link`. Returns whether DuckDB took the extension."""
    cdef int32_t code
    natives.extend(native_functions)
    macros.extend(macro_functions)
    with nogil:
        code = api.register_static_extension(<void*>_describe)
    return code == 0


def set_wanted(bint wanted):
    """Say whether the databases that this thread opens get our functions."""
    global is_wanted
    is_wanted = wanted
