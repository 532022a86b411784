# What lets DuckDB's threads share our memory without the GIL.

from libc.stdint cimport int64_t, uint8_t

cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_mutex_t:
        pass

    int pthread_mutex_init(pthread_mutex_t* lock, void* attributes)
    int pthread_mutex_destroy(pthread_mutex_t* lock)
    int pthread_mutex_lock(pthread_mutex_t* lock)
    int pthread_mutex_trylock(pthread_mutex_t* lock)
    int pthread_mutex_unlock(pthread_mutex_t* lock)

cdef extern from * nogil:
    """
    #define add_atomically(total, amount) __atomic_add_fetch(total, amount, __ATOMIC_RELAXED)
    #define add_and_read(count, change) __atomic_add_fetch(count, change, __ATOMIC_ACQ_REL)
    #define read_total(total) __atomic_load_n(total, __ATOMIC_RELAXED)
    #define publish_pointer(place, pointer) __atomic_store_n(place, pointer, __ATOMIC_RELEASE)
    #define read_pointer(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
    """
    int64_t add_atomically(int64_t* total, int64_t amount)
    int64_t read_total(int64_t* total)
    # For a count of holders: whoever reads 0 also sees all that the others did.
    int64_t add_and_read(int64_t* count, int64_t change)
    # Whoever reads the pointer also sees what was written before it was published.
    void publish_pointer(uint8_t** place, uint8_t* pointer)
    uint8_t* read_pointer(uint8_t** place)
