from libc.stdint cimport (
    int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint64_t,
)

from .bits cimport load32, load64


cdef enum Kind:
    NULLS
    BOOLEAN
    # Fixed width, from SIGNED to FIXED_BYTES.
    SIGNED
    UNSIGNED
    FLOATING
    DECIMAL
    DATE
    TIMESTAMP
    DURATION
    TIME
    INTERVAL
    FIXED_BYTES
    BYTES
    BYTES_VIEW
    STRUCT
    LIST
    LIST_VIEW
    FIXED_LIST
    MAP
    DICTIONARY
    RUN_ENDS


cdef struct Node:
    Kind kind
    int64_t width  # bytes per value, offset or index; members per row of a fixed-size list
    int scale  # a decimal's scale; the digits after the second of a timestamp, duration or time
    int64_t length
    int64_t offset
    const uint8_t* validity  # NULL when no row is null
    const uint8_t* values  # values, offsets, views or dictionary indices
    const uint8_t** data  # the buffers that follow `values`
    int64_t child_count
    Node* children


cdef struct Span:
    int64_t start
    int64_t length


cdef struct Bytes:
    const uint8_t* data
    int64_t length


cdef class Column:
    cdef Node root
    cdef object owner


# Below, `at` is a position in a node's buffers: a row plus the node's offset.

cdef inline bint bit_at(const uint8_t* bits, int64_t at) noexcept nogil:
    return (bits[at >> 3] >> (at & 7)) & 1


cdef inline uint64_t unsigned_at(const Node* node, int64_t at) noexcept nogil:
    cdef const uint8_t* value = node.values + at * node.width
    if node.width == 8:
        return load64(value)
    if node.width == 4:
        return load32(value)
    if node.width == 2:
        return <uint16_t>(value[0] | (value[1] << 8))
    return value[0]


cdef inline int64_t signed_at(const Node* node, int64_t at) noexcept nogil:
    cdef uint64_t value = unsigned_at(node, at)
    if node.width == 8:
        return <int64_t>value
    if node.width == 4:
        return <int32_t>value
    if node.width == 2:
        return <int16_t>value
    return <int8_t>value


cdef inline Span span_at(const Node* node, int64_t at) noexcept nogil:
    """The child rows of a list, or the bytes of a string with offsets."""
    cdef Span span
    if node.kind == FIXED_LIST:
        span.start = at * node.width
        span.length = node.width
        return span
    span.start = signed_at(node, at)
    if node.kind != LIST_VIEW:
        span.length = signed_at(node, at + 1) - span.start
    elif node.width == 8:
        span.length = load64(node.data[0] + 8 * at)
    else:
        span.length = load32(node.data[0] + 4 * at)
    return span


cdef inline Bytes bytes_at(const Node* node, int64_t at) noexcept nogil:
    """The bytes of a string, a binary or any fixed-width value."""
    cdef Bytes found
    cdef Span span
    cdef const uint8_t* view
    if node.kind == BYTES:
        span = span_at(node, at)
        found.data = node.data[0] + span.start
        found.length = span.length
    elif node.kind == BYTES_VIEW:
        view = node.values + 16 * at
        found.length = load32(view)
        if found.length <= 12:
            found.data = view + 4
        else:
            found.data = node.data[load32(view + 8)] + load32(view + 12)
    else:
        found.data = node.values + at * node.width
        found.length = node.width
    return found


cdef inline int64_t _run_of(const Node* ends, int64_t at) noexcept nogil:
    cdef int64_t low = 0, high = ends.length - 1, middle
    while low < high:
        middle = (low + high) >> 1
        if signed_at(ends, middle + ends.offset) > at:
            high = middle
        else:
            low = middle + 1
    return low


cdef inline const Node* locate(const Node* node, int64_t row, int64_t* at) noexcept nogil:
    """Follow dictionaries and runs to the node and position of a row's value. NULL for a null."""
    while True:
        row += node.offset
        if node.kind == NULLS or (node.validity and not bit_at(node.validity, row)):
            return NULL
        if node.kind == DICTIONARY:
            row = unsigned_at(node, row)
            node = &node.children[0]
        elif node.kind == RUN_ENDS:
            row = _run_of(&node.children[0], row)
            node = &node.children[1]
        else:
            at[0] = row
            return node


cdef inline Bytes binary_row(const Node* node, int64_t row) noexcept nogil:
    """A row of a binary column. A null has length -1."""
    cdef int64_t at
    cdef Bytes null = Bytes(NULL, -1)
    node = locate(node, row, &at)
    return bytes_at(node, at) if node else null
