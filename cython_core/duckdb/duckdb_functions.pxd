from .duckdb_api cimport Handle, Slot


cdef int set_aggregate_callbacks(Handle function, Slot error) noexcept
cdef int set_sketch_callbacks(Handle function, Slot error) noexcept
