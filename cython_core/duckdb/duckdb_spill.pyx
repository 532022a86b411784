"""Blocks in a temporary file, for the sketches that pass their share of the heap.

DuckDB never says that it has set a state aside, or when it will come back to it. So the file is
mapped, and a block keeps its address. From time to time the process drops all the file's pages, and
those that are still in use come back as they are touched.
"""

from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset, strdup
from posix.fcntl cimport F_SETFD, FD_CLOEXEC, fcntl
from posix.mman cimport (
    MADV_DONTNEED, MAP_FAILED, MAP_SHARED, PROT_READ, PROT_WRITE, madvise, mmap, munmap,
)
from posix.stdlib cimport mkstemp
from posix.unistd cimport close, pread, pwrite, unlink

from .duckdb_threads cimport (
    add_atomically, publish_pointer, pthread_mutex_destroy, pthread_mutex_init, pthread_mutex_lock,
    pthread_mutex_unlock, read_total,
)

cdef extern from "<sys/statvfs.h>" nogil:
    cdef struct FileSystem "statvfs":
        size_t free_blocks "f_bavail"
        size_t block_size "f_frsize"

    int fstatvfs(int file, FileSystem* out)

cdef enum:
    EXTENT_BYTES = 4 << 20  # twice the largest block
    MOST_RESIDENT_EXTENTS = 4
    WRITE_BYTES = 16 << 10

cdef uint8_t ZEROS[WRITE_BYTES]
cdef int64_t file_bytes = 0


cdef void open_spill(Spill* spill) noexcept nogil:
    memset(spill, 0, sizeof(Spill))
    pthread_mutex_init(&spill.lock, NULL)
    spill.file, spill.generation = -1, 1


cdef int allow_spill(Spill* spill, bytes folder, size_t most_bytes) except -1:
    """The file is made only when a block is first taken."""
    cdef bytes path = folder + b"/ull_spark_XXXXXX"
    spill.path, spill.most_bytes = strdup(path), most_bytes
    if not spill.path:
        raise MemoryError
    return 0


cdef void close_spill(Spill* spill) noexcept nogil:
    if spill.start:
        munmap(spill.start, spill.most_bytes)
    if spill.file >= 0:
        close(spill.file)
    add_atomically(&file_bytes, -<int64_t>(spill.extent_count * EXTENT_BYTES))
    free(spill.extents)
    free(spill.path)
    pthread_mutex_destroy(&spill.lock)


cdef bint _make_file(Spill* spill) noexcept nogil:
    """It loses its name at once, so that it ends with the process at the latest."""
    cdef FileSystem disk
    cdef void* start = MAP_FAILED
    spill.file = mkstemp(spill.path)
    if spill.file < 0 or unlink(spill.path) or fstatvfs(spill.file, &disk):
        return False
    fcntl(spill.file, F_SETFD, FD_CLOEXEC)
    # The other half is left to DuckDB's own files.
    spill.most_bytes = min(spill.most_bytes, disk.free_blocks * disk.block_size // 2)
    while start == MAP_FAILED:
        if spill.most_bytes < EXTENT_BYTES:
            return False
        start = mmap(NULL, spill.most_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, spill.file, 0)
        if start == MAP_FAILED:  # addresses are short
            spill.most_bytes //= 4
    publish_pointer(&spill.start, <uint8_t*>start)
    spill.extents = <Extent*>calloc(spill.most_bytes // EXTENT_BYTES, sizeof(Extent))
    return spill.extents != NULL


cdef bint _add_extent(Spill* spill) noexcept nogil:
    """Writing finds a full disk by an error, where touching a hole in the file would be a crash."""
    cdef size_t at = spill.extent_count * EXTENT_BYTES, end = at + EXTENT_BYTES
    if end > spill.most_bytes:
        return False
    while at < end:
        if pwrite(spill.file, ZEROS, WRITE_BYTES, at) != WRITE_BYTES:
            return False
        at += WRITE_BYTES
    spill.extent_count += 1
    add_atomically(&file_bytes, EXTENT_BYTES)
    return True


cdef void _count_as_resident(Spill* spill, Extent* extent) noexcept nogil:
    if extent.generation == spill.generation:
        return
    if spill.resident_extents == MOST_RESIDENT_EXTENTS:
        # The mapping is shared, so this loses nothing, even while other threads write.
        madvise(spill.start, spill.extent_count * EXTENT_BYTES, MADV_DONTNEED)
        spill.generation += 1
        spill.resident_extents = 0
    extent.generation = spill.generation
    spill.resident_extents += 1


cdef bint _move_to_empty_extent(Spill* spill) noexcept nogil:
    cdef size_t at = 0
    if not (spill.start or _make_file(spill)):
        return False
    while at < spill.extent_count and spill.extents[at].blocks:
        at += 1
    if at == spill.extent_count and not _add_extent(spill):
        return False
    spill.current, spill.room = at, EXTENT_BYTES
    _count_as_resident(spill, &spill.extents[at])
    return True


cdef uint8_t* take_spilled(Spill* spill, size_t size) noexcept nogil:
    """A block of zeros, or NULL if the file may not or cannot grow."""
    cdef uint8_t* block = NULL
    pthread_mutex_lock(&spill.lock)
    if spill.path and spill.room < size and not _move_to_empty_extent(spill):
        free(spill.path)
        spill.path = NULL
    if spill.path:
        block = spill.start + (spill.current + 1) * EXTENT_BYTES - spill.room
        spill.room -= size
        spill.extents[spill.current].blocks += 1
    pthread_mutex_unlock(&spill.lock)
    if block:
        memset(block, 0, size)
    return block


cdef void give_back_spilled(Spill* spill, uint8_t* block) noexcept nogil:
    pthread_mutex_lock(&spill.lock)
    spill.extents[<size_t>(block - spill.start) // EXTENT_BYTES].blocks -= 1
    pthread_mutex_unlock(&spill.lock)


cdef bint copy_spilled(
    Spill* spill, const uint8_t* block, size_t size, uint8_t* out
) noexcept nogil:
    """Read a block without bringing its page, and those around it, back into the process."""
    return pread(spill.file, out, size, block - spill.start) == <ssize_t>size


cdef int64_t all_file_bytes() noexcept nogil:
    return read_total(&file_bytes)
