from libc.stdint cimport int64_t, uint8_t, uint32_t, uintptr_t

from .duckdb_threads cimport pthread_mutex_t, read_pointer


# A stretch of the file. Blocks are cut from it in order, and it is used again once all are back.
cdef struct Extent:
    uint32_t blocks
    uint32_t generation  # in which blocks were last cut from it


cdef struct Spill:
    pthread_mutex_t lock
    char* path  # a template for `mkstemp`; NULL if no more blocks may be taken
    size_t most_bytes
    int file
    uint8_t* start  # of `most_bytes` addresses; NULL until the first block
    Extent* extents
    size_t extent_count
    size_t current  # the extent that blocks are cut from
    size_t room  # the bytes left in it
    uint32_t generation  # how often the pages were dropped, plus one
    int resident_extents  # those of this generation


cdef void open_spill(Spill* spill) noexcept nogil
cdef int allow_spill(Spill* spill, bytes folder, size_t most_bytes) except -1
cdef void close_spill(Spill* spill) noexcept nogil
cdef uint8_t* take_spilled(Spill* spill, size_t size) noexcept nogil
cdef void give_back_spilled(Spill* spill, uint8_t* block) noexcept nogil
cdef bint copy_spilled(Spill* spill, const uint8_t* block, size_t size, uint8_t* out) noexcept nogil
cdef int64_t all_file_bytes() noexcept nogil


cdef inline bint is_spilled(Spill* spill, const uint8_t* block) noexcept nogil:
    cdef uint8_t* start = read_pointer(&spill.start)
    return start != NULL and <uintptr_t>block - <uintptr_t>start < spill.most_bytes
