from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy


cdef extern from *:
    """
    #if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
    #error "ull-spark needs a little-endian CPU"
    #endif
    #if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12
    #define CLONES "arch=x86-64-v4", "arch=x86-64-v3", "default"
    #define CLONED_void __attribute__((target_clones(CLONES))) void
    #else
    #define CLONED_void void
    #endif
    """
    # The return type of a loop that is also compiled for newer CPUs. Loading picks the best.
    ctypedef void CLONED_void
    # Undefined for 0.
    int leading_zeros "__builtin_clzll"(uint64_t word) noexcept nogil
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil


cdef inline uint64_t load64(const void* address) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, address, 8)
    return word


cdef inline uint32_t load32(const void* address) noexcept nogil:
    cdef uint32_t word
    memcpy(&word, address, 4)
    return word


cdef inline int ascending_words(const void* left, const void* right) noexcept nogil:
    """For qsort."""
    return (load64(left) > load64(right)) - (load64(left) < load64(right))


cdef inline int update_value(uint64_t hash, int p) noexcept nogil:
    """The paper's update value, 1 to 65 - p. The marker bit ends the run of zeros."""
    return leading_zeros((hash << p) | (<uint64_t>1 << (p - 1))) + 1
