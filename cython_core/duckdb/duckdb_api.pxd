# The part of DuckDB's C API, version 2, that we call.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from .columns cimport Bytes

cdef extern from "<stdbool.h>":
    ctypedef bint Flag "bool"

# DuckDB's objects are opaque. A call returns 0, or else describes its failure in an error's slot.
ctypedef void* Handle
ctypedef void** Slot

cdef enum:
    INVALID_INPUT = 2001
    OUT_OF_MEMORY = 3002
    BINDER_ERROR = 5003

cdef enum:
    OTHER_VECTOR = 0
    CONSTANT_VECTOR = 2

cdef enum:
    MOST_INLINE_BYTES = 12


cdef struct Text:
    const char* data
    uint64_t length


# A row of text or bytes. A short one lies where `prefix` and `data` would.
cdef struct Blob:
    uint32_t length
    uint8_t prefix[4]
    uint8_t* data


cdef struct View:
    const uint8_t* data
    const uint64_t* validity  # NULL when no row is null
    const uint32_t* positions  # where each row lies; NULL when they lie in order
    uint64_t count


# Memory of ours that DuckDB keeps for as long as it needs it.
cdef struct Owned:
    void* data
    void (*destroy)(void* data) noexcept nogil
    Flag (*equals)(void* left, void* right) noexcept nogil


ctypedef int (*Get)(Handle source, void* out, Slot error) noexcept nogil
ctypedef int (*GetAt)(Handle source, uint64_t index, void* out, Slot error) noexcept nogil
ctypedef int (*Set)(Handle target, const void* value, Slot error) noexcept nogil
ctypedef int (*SetProperty)(Handle function, int key, int value, Slot error) noexcept nogil
ctypedef int (*Write)(Handle source, char* out, uint64_t room, uint64_t* size, Slot) noexcept nogil
ctypedef int (*Destroy)(Handle* handle) noexcept nogil


# Each member is DuckDB's function of that name after `duckdb_v2_`.
cdef struct Api:
    int32_t (*register_static_extension)(void* describe) noexcept nogil  # after `duckdb_`

    int (*error_info_set_code)(Handle error, int code) noexcept nogil
    int (*error_info_set_text)(Handle error, const Text* text) noexcept nogil

    Get context_get_config
    int (*config_get_option_value)(
        Handle config, const Text* name, Handle* value, int* scope, Slot error
    ) noexcept nogil

    Get context_get_factory
    int (*factory_create_type_from_id)(
        Handle factory, int id, void* names, void* values, uint64_t count, Handle* out, Slot error
    ) noexcept nogil
    Get logical_type_get_id
    Get logical_type_get_param_count
    int (*logical_type_get_param)(
        Handle type, uint64_t index, Text* name, Handle* value, Slot error
    ) noexcept nogil
    Write logical_type_to_text
    Destroy logical_type_destroy
    Get value_get_type
    Get value_get_varchar
    Get value_is_null
    Write value_to_string
    Destroy value_destroy

    Get vector_get_vector_type
    Get vector_get_view
    GetAt vector_get_child
    int (*vector_flatten)(Handle vector, Slot error) noexcept nogil
    Get vector_get_data_mutable
    Get vector_flat_get_validity_mutable
    int (*vector_constant_set_valid)(Handle vector, Flag valid, Slot error) noexcept nogil
    Get vector_get_arena
    GetAt arena_allocate

    int (*function_signature_add_parameter)(
        Handle signature, const Text* name, Handle type, Handle fallback, int kind, Slot error
    ) noexcept nogil
    Set function_signature_set_return_type
    Get function_bind_get_user_data
    int (*function_bind_get_arg_count)(
        Handle info, uint64_t*, uint64_t*, uint64_t*, uint64_t*, Slot error
    ) noexcept nogil
    GetAt function_bind_get_arg_name
    GetAt function_bind_get_arg_type
    GetAt function_bind_get_arg_value
    Set function_bind_set_bind_data

    Get aggregate_function_create
    Get aggregate_function_get_signature
    Set aggregate_function_set_name
    Set aggregate_function_set_user_data
    SetProperty aggregate_function_set_property
    Set aggregate_function_set_bind_callback
    Set aggregate_function_set_size_callback
    Set aggregate_function_set_init_callback
    Set aggregate_function_set_update_callback
    Set aggregate_function_set_combine_callback
    Set aggregate_function_set_finalize_callback
    Set aggregate_function_set_destroy_callback
    Set extension_register_aggregate_function
    Destroy aggregate_function_destroy
    int (*aggregate_function_size_set_state_size)(Handle info, uint64_t size, Slot) noexcept nogil
    Get aggregate_function_init_get_state_count
    Get aggregate_function_init_get_states
    Get aggregate_function_update_get_bind_data
    Get aggregate_function_update_get_row_count
    Get aggregate_function_update_get_states
    GetAt aggregate_function_update_get_arg
    Get aggregate_function_combine_get_bind_data
    Get aggregate_function_combine_get_state_count
    Get aggregate_function_combine_get_sources
    Get aggregate_function_combine_get_targets
    Get aggregate_function_finalize_get_bind_data
    Get aggregate_function_finalize_get_state_count
    Get aggregate_function_finalize_get_states
    Get aggregate_function_finalize_get_result
    Get aggregate_function_finalize_get_result_offset
    Get aggregate_function_destroy_get_bind_data
    Get aggregate_function_destroy_get_state_count
    Get aggregate_function_destroy_get_states

    Get scalar_function_create
    Get scalar_function_get_signature
    Set scalar_function_set_name
    Set scalar_function_set_user_data
    SetProperty scalar_function_set_property
    Set scalar_function_set_bind_callback
    Set scalar_function_set_exec_callback
    Set extension_register_scalar_function
    Destroy scalar_function_destroy
    Set scalar_function_bind_set_bind_data
    Get scalar_function_exec_get_bind_data
    Get scalar_function_exec_get_row_count
    GetAt scalar_function_exec_get_arg
    Get scalar_function_exec_get_result

    int (*macro_function_create)(Handle factory, int kind, Handle* out, Slot error) noexcept nogil
    Get macro_function_get_signature
    Set macro_function_set_name
    Set macro_function_set_body
    Set extension_register_macro_function
    Destroy macro_function_destroy


cdef Api api

cdef int fail(Slot error, int code, const char* message) noexcept nogil
cdef int fail_for_memory(Slot error) noexcept nogil
cdef int fail_with(Slot error, int code, object exception) noexcept


cdef inline uint64_t position_of(const View* view, uint64_t row) noexcept nogil:
    return view.positions[row] if view.positions else row


cdef inline bint is_present(const View* view, uint64_t at) noexcept nogil:
    return not view.validity or (view.validity[at >> 6] >> (at & 63)) & 1


cdef inline Bytes blob_at(const View* view, uint64_t at) noexcept nogil:
    cdef const Blob* blob = <const Blob*>view.data + at
    cdef const uint8_t* data = <const uint8_t*>blob + 4
    if blob.length > MOST_INLINE_BYTES:
        data = blob.data
    return Bytes(data, blob.length)


cdef inline Text text_of(bytes data) noexcept:
    return Text(data, len(data))
