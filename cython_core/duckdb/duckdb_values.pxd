from libc.stdint cimport int64_t, uint32_t, uint64_t

from .columns cimport Kind
from .duckdb_api cimport Handle, Slot, View


# Where DuckDB's vectors differ from Arrow's arrays, which the rest of the core reads.
cdef enum Form:
    AS_ARROW
    NOTHING
    BLOBS
    SMALL_DECIMALS
    UNSIGNED_HUGE
    INTERVALS
    UUIDS
    LABELS
    # Nested, from STRUCTS on.
    STRUCTS
    LISTS
    ARRAYS
    MAPS


# How the values of one type are stored.
cdef struct Layout:
    Form form
    Kind kind
    int64_t width  # bytes per value, or members per array
    int scale
    uint64_t* label_hashes
    int member_count
    Layout* members
    int vector_count  # this one, and all inside it


cdef struct Vector:
    const Layout* layout
    View view
    bint is_constant
    Vector* members


# The rows of a vector that belong to one row of a list or an array.
cdef struct Members:
    uint64_t start
    uint64_t count


cdef int fill_layout(Layout* layout, object described) except -1
cdef void free_layout(Layout* layout) noexcept nogil
cdef int open_vector(Vector* vectors, const Layout* layout, Handle source, Slot) noexcept nogil
cdef Members members_at(const Vector* vector, uint64_t at) noexcept nogil
cdef int64_t integer_at(const Vector* vector, uint64_t at) noexcept nogil
cdef int list_present(const Vector* vector, uint64_t start, int count, uint32_t* out) noexcept nogil
cdef bint hash_present(
    const Vector* vector, uint64_t start, const uint32_t* rows, int count, bint hashed,
    uint64_t* out,
) noexcept nogil
