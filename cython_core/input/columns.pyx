"""A read-only view of an Arrow array, through the Arrow C data interface."""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free

from .arrow_abi cimport ArrowArray, ArrowSchema

# Format string, up to any colon: (kind, width).
cdef dict LAYOUTS = {
    "n": (NULLS, 0), "b": (BOOLEAN, 0),
    "c": (SIGNED, 1), "s": (SIGNED, 2), "i": (SIGNED, 4), "l": (SIGNED, 8),
    "C": (UNSIGNED, 1), "S": (UNSIGNED, 2), "I": (UNSIGNED, 4), "L": (UNSIGNED, 8),
    "e": (FLOATING, 2), "f": (FLOATING, 4), "g": (FLOATING, 8), "d": (DECIMAL, 16),
    "z": (BYTES, 4), "u": (BYTES, 4), "Z": (BYTES, 8), "U": (BYTES, 8),
    "vz": (BYTES_VIEW, 0), "vu": (BYTES_VIEW, 0), "w": (FIXED_BYTES, 0),
    "tdD": (DATE, 4), "tdm": (DATE, 8),
    "tss": (TIMESTAMP, 8), "tsm": (TIMESTAMP, 8), "tsu": (TIMESTAMP, 8), "tsn": (TIMESTAMP, 8),
    "+s": (STRUCT, 0), "+l": (LIST, 4), "+L": (LIST, 8), "+w": (FIXED_LIST, 0),
    "+vl": (LIST_VIEW, 4), "+vL": (LIST_VIEW, 8), "+r": (RUN_ENDS, 0),
    "+m": (MAP, 4),
    "tts": (TIME, 4), "ttm": (TIME, 4), "ttu": (TIME, 8), "ttn": (TIME, 8),
    "tDs": (DURATION, 8), "tDm": (DURATION, 8), "tDu": (DURATION, 8), "tDn": (DURATION, 8),
    "tiM": (INTERVAL, 4), "tiD": (INTERVAL, 8), "tin": (INTERVAL, 16),
}


cdef int _read_format(Node* node, str format) except -1:
    code, _, parameters = format.partition(":")
    if code not in LAYOUTS:
        raise TypeError(f"cannot read the Arrow type with format {format!r}")
    node.kind, node.width = LAYOUTS[code]
    if node.kind == DECIMAL:
        _, node.scale, *bits = map(int, parameters.split(","))
        if bits:
            node.width = bits[0] // 8
    elif node.kind in (TIMESTAMP, DURATION, TIME):
        node.scale = 3 * "smun".index(code[2])
    elif node.kind == FIXED_BYTES or node.kind == FIXED_LIST:
        node.width = int(parameters)
    return 0


cdef int _read(Node* node, const ArrowSchema* schema, const ArrowArray* array) except -1:
    cdef int64_t i, child_count = 1 if schema.dictionary else schema.n_children
    _read_format(node, schema.format.decode())
    node.length = array.length
    node.offset = array.offset
    if array.n_buffers > 0 and array.null_count != 0:
        node.validity = array.buffers[0]
    if array.n_buffers > 1:
        node.values = array.buffers[1]
        node.data = array.buffers + 2
    if child_count == 0:
        return 0
    node.children = <Node*>calloc(child_count, sizeof(Node))
    if not node.children:
        raise MemoryError()
    node.child_count = child_count
    if schema.dictionary:
        node.kind = DICTIONARY
        return _read(node.children, schema.dictionary, array.dictionary)
    for i in range(child_count):
        _read(&node.children[i], schema.children[i], array.children[i])
    return 0


cdef void _release(Node* node) noexcept:
    cdef int64_t i
    for i in range(node.child_count):
        _release(&node.children[i])
    free(node.children)


cdef enum:
    # What a row of sketches costs however short it is, in the bytes that take as long.
    ROW_COST = 2048


cdef class Column:
    """The buffers of one array or record batch, which stay alive as long as this does."""

    def __cinit__(self, array):
        self.owner = array.__arrow_c_array__()
        _read(
            &self.root,
            <ArrowSchema*>PyCapsule_GetPointer(self.owner[0], "arrow_schema"),
            <ArrowArray*>PyCapsule_GetPointer(self.owner[1], "arrow_array"),
        )

    def __dealloc__(self):
        _release(&self.root)

    def __len__(self):
        return self.root.length

    def rows_within(self, int64_t byte_limit):
        """How many rows of a binary column it takes to reach this many bytes' worth of work."""
        cdef int64_t row = 0
        while row < self.root.length and byte_limit > 0:
            byte_limit -= binary_row(&self.root, row).length + ROW_COST
            row += 1
        return row
