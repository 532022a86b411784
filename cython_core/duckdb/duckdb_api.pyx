"""DuckDB's C functions, which are looked up at run time, and the reporting of errors to it."""

from cpython.exc cimport PyErr_SetInterrupt
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, strlen

# The members of `Api`, in its order.
NAMES = """
    register_static_extension error_info_set_code error_info_set_text context_get_config
    config_get_option_value context_get_factory factory_create_type_from_id logical_type_get_id
    logical_type_get_param_count logical_type_get_param logical_type_to_text logical_type_destroy
    value_get_type value_get_varchar value_is_null value_to_string value_destroy
    vector_get_vector_type vector_get_view vector_get_child vector_flatten vector_get_data_mutable
    vector_flat_get_validity_mutable vector_constant_set_valid vector_get_arena arena_allocate
    function_signature_add_parameter function_signature_set_return_type function_bind_get_user_data
    function_bind_get_arg_count function_bind_get_arg_name function_bind_get_arg_type
    function_bind_get_arg_value function_bind_set_bind_data aggregate_function_create
    aggregate_function_get_signature aggregate_function_set_name aggregate_function_set_user_data
    aggregate_function_set_property aggregate_function_set_bind_callback
    aggregate_function_set_size_callback aggregate_function_set_init_callback
    aggregate_function_set_update_callback aggregate_function_set_combine_callback
    aggregate_function_set_finalize_callback aggregate_function_set_destroy_callback
    extension_register_aggregate_function aggregate_function_destroy
    aggregate_function_size_set_state_size aggregate_function_init_get_state_count
    aggregate_function_init_get_states aggregate_function_update_get_bind_data
    aggregate_function_update_get_row_count aggregate_function_update_get_states
    aggregate_function_update_get_arg aggregate_function_combine_get_bind_data
    aggregate_function_combine_get_state_count aggregate_function_combine_get_sources
    aggregate_function_combine_get_targets aggregate_function_finalize_get_bind_data
    aggregate_function_finalize_get_state_count aggregate_function_finalize_get_states
    aggregate_function_finalize_get_result aggregate_function_finalize_get_result_offset
    aggregate_function_destroy_get_bind_data aggregate_function_destroy_get_state_count
    aggregate_function_destroy_get_states scalar_function_create scalar_function_get_signature
    scalar_function_set_name scalar_function_set_user_data scalar_function_set_property
    scalar_function_set_bind_callback scalar_function_set_exec_callback
    extension_register_scalar_function scalar_function_destroy scalar_function_bind_set_bind_data
    scalar_function_exec_get_bind_data scalar_function_exec_get_row_count
    scalar_function_exec_get_arg scalar_function_exec_get_result macro_function_create
    macro_function_get_signature macro_function_set_name macro_function_set_body
    extension_register_macro_function macro_function_destroy
""".split()


def link(address_of):
    """Fill the table of functions. If `address_of` raises for a symbol, nothing changes."""
    cdef uintptr_t address
    cdef size_t at
    if len(NAMES) * sizeof(address) != sizeof(Api):
        raise AssertionError("NAMES must list the members of Api")
    symbols = [f"duckdb_{NAMES[0]}"] + [f"duckdb_v2_{name}" for name in NAMES[1:]]
    for at, address in enumerate([address_of(symbol) for symbol in symbols]):
        memcpy(<char*>&api + at * sizeof(address), &address, sizeof(address))


cdef int fail(Slot error, int code, const char* message) noexcept nogil:
    """Make the callback's query fail. Returns the code, as DuckDB's own functions do."""
    cdef Text text = Text(message, strlen(message))
    api.error_info_set_code(error[0], code)
    api.error_info_set_text(error[0], &text)
    return code


cdef int fail_for_memory(Slot error) noexcept nogil:
    return fail(
        error,
        OUT_OF_MEMORY,
        b"no memory for ull-spark's sketches, which lie outside memory_limit; lower p, or ask for "
        b"fewer groups at a time",
    )


cdef int fail_with(Slot error, int code, object exception) noexcept:
    message = (str(exception) or repr(exception)).encode(errors="replace")
    if isinstance(exception, KeyboardInterrupt):
        PyErr_SetInterrupt()  # so that it is raised again once DuckDB has returned
    return fail(error, code, message)
