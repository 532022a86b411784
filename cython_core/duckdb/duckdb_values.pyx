"""Reads DuckDB's vectors, and hashes each value as its counterpart in Arrow is hashed."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc, qsort
from libc.string cimport memcpy, memset

from . cimport columns
from .bits cimport CLONED_void, ascending_words, load32, load64
from .columns cimport Bytes, Node, signed_at, unsigned_at
from .duckdb_api cimport (
    CONSTANT_VECTOR, OTHER_VECTOR, Handle, Slot, View, api, blob_at, is_present, position_of,
)
from .encoding cimport SEED, SEED_MAP, SEED_NESTED, SEED_NULL, hash_calendar
from .hashing cimport hash_member
from .xxh64 cimport WordStream, finish_stream, push_word, start_stream, xxh64, xxh64_word

_FORMS = {
    "null": NOTHING, "blob": BLOBS, "uhugeint": UNSIGNED_HUGE, "interval": INTERVALS,
    "uuid": UUIDS, "enum": LABELS, "struct": STRUCTS, "list": LISTS, "array": ARRAYS, "map": MAPS,
}
_KINDS = {
    "signed": columns.SIGNED, "unsigned": columns.UNSIGNED, "floating": columns.FLOATING,
    "decimal": columns.DECIMAL, "date": columns.DATE, "timestamp": columns.TIMESTAMP,
    "time": columns.TIME,
}


cdef int fill_layout(Layout* layout, object described) except -1:
    """Copy a `Layout` of duckdb/_types.py into zeroed memory. Free it even after an error."""
    cdef bytes label
    cdef Py_ssize_t i
    layout.form = AS_ARROW if described.storage in _KINDS else _FORMS[described.storage]
    layout.kind = _KINDS.get(described.storage, columns.DECIMAL)
    layout.width, layout.scale = described.width, described.scale
    if described.storage == "decimal" and layout.width == 2:
        layout.form = SMALL_DECIMALS
    layout.label_hashes = <uint64_t*>calloc(len(described.labels) + 1, sizeof(uint64_t))
    layout.members = <Layout*>calloc(len(described.members) + 1, sizeof(Layout))
    if not (layout.label_hashes and layout.members):
        raise MemoryError()
    for i, label in enumerate(described.labels):
        layout.label_hashes[i] = xxh64(<const char*>label, len(label), SEED)
    layout.member_count = len(described.members)
    layout.vector_count = 1
    for i, member in enumerate(described.members):
        fill_layout(&layout.members[i], member)
        layout.vector_count += layout.members[i].vector_count
    return 0


cdef void free_layout(Layout* layout) noexcept nogil:
    cdef int i
    for i in range(layout.member_count):
        free_layout(&layout.members[i])
    free(layout.members)
    free(layout.label_hashes)


cdef int _open(
    Vector* vector, const Layout* layout, Handle source, Vector** spare, Slot error
) noexcept nogil:
    cdef Handle member = NULL
    cdef int i, stored_as = OTHER_VECTOR
    api.vector_get_vector_type(source, &stored_as, NULL)
    # Only in a flat vector do a struct's or an array's rows line up with those of its members.
    if stored_as == OTHER_VECTOR or layout.form >= STRUCTS:
        if api.vector_flatten(source, error):
            return 1
    vector.layout = layout
    vector.is_constant = stored_as == CONSTANT_VECTOR
    vector.members = spare[0]
    spare[0] += layout.member_count
    for i in range(layout.member_count):
        if api.vector_get_child(source, i, &member, error):
            return 1
        if _open(&vector.members[i], &layout.members[i], member, spare, error):
            return 1
    return api.vector_get_view(source, &vector.view, error)


cdef int open_vector(
    Vector* vectors, const Layout* layout, Handle source, Slot error
) noexcept nogil:
    """`vectors` has room for the layout's `vector_count`. The first becomes the outermost."""
    cdef Vector* spare = vectors + 1
    return _open(vectors, layout, source, &spare, error)


cdef Members members_at(const Vector* vector, uint64_t at) noexcept nogil:
    if vector.layout.form == ARRAYS:
        return Members(at * vector.layout.width, vector.layout.width)
    return (<const Members*>vector.view.data)[at]


cdef inline Node _as_arrow(const Layout* layout, const void* values, int64_t width) noexcept nogil:
    cdef Node node
    memset(&node, 0, sizeof(Node))
    node.kind, node.scale = layout.kind, layout.scale
    node.values, node.width = <const uint8_t*>values, width
    return node


cdef int64_t integer_at(const Vector* vector, uint64_t at) noexcept nogil:
    """A boolean or an integer of up to 64 bits, held to the largest int64."""
    cdef Node node = _as_arrow(vector.layout, vector.view.data, vector.layout.width)
    if node.kind == columns.SIGNED:
        return signed_at(&node, at)
    return min(unsigned_at(&node, at), <uint64_t>INT64_MAX)


cdef uint64_t _hash_uuid(const uint8_t* value) noexcept nogil:
    """A UUID counts as its text. DuckDB keeps it as one number, with the top bit flipped."""
    cdef const char* digits = b"0123456789abcdef"
    cdef char text[36]
    cdef int i, at = 0
    cdef uint8_t byte
    for i in range(16):
        if i in (4, 6, 8, 10):
            text[at] = c'-'
            at += 1
        byte = value[15 - i] ^ (0 if i else 0x80)
        text[at], text[at + 1] = digits[byte >> 4], digits[byte & 15]
        at += 2
    return xxh64(text, 36, SEED)


cdef uint64_t _hash_widened(const Layout* layout, const uint8_t* value) noexcept nogil:
    """Arrow has no decimal of two bytes, and no unsigned one."""
    cdef int64_t wide[4]
    cdef Node node = _as_arrow(layout, value, layout.width)
    memset(wide, 0, sizeof(wide))
    if layout.form == SMALL_DECIMALS:
        wide[0] = signed_at(&node, 0)
    else:
        memcpy(wide, value, 16)
    node = _as_arrow(layout, wide, 8 if layout.form == SMALL_DECIMALS else 32)
    return hash_member(&node, 0)


cdef uint64_t _hash_map(const Vector* entries, Members rows, bint* failed) noexcept nogil:
    cdef uint64_t i, whole
    cdef uint64_t* hashes = <uint64_t*>malloc(8 * rows.count + 8)
    if not hashes:
        failed[0] = True
        return 0
    for i in range(rows.count):
        hashes[i] = _hash_row(entries, rows.start + i, failed)
    qsort(hashes, rows.count, 8, ascending_words)
    whole = xxh64(hashes, 8 * rows.count, SEED_MAP)
    free(hashes)
    return whole


cdef uint64_t _hash_nested(const Vector* vector, uint64_t at, bint* failed) noexcept nogil:
    cdef WordStream stream
    cdef Members rows
    cdef uint64_t i
    if vector.layout.form == MAPS:
        return _hash_map(vector.members, members_at(vector, at), failed)
    start_stream(&stream, SEED_NESTED)
    if vector.layout.form == STRUCTS:
        for i in range(<uint64_t>vector.layout.member_count):
            push_word(&stream, _hash_row(&vector.members[i], at, failed))
    else:
        rows = members_at(vector, at)
        for i in range(rows.count):
            push_word(&stream, _hash_row(vector.members, rows.start + i, failed))
    return finish_stream(&stream)


cdef uint64_t _hash_row(const Vector* vector, uint64_t row, bint* failed) noexcept nogil:
    cdef const Layout* layout = vector.layout
    cdef uint64_t at = position_of(&vector.view, row)
    cdef Bytes blob
    cdef Node node
    if layout.form == NOTHING or not is_present(&vector.view, at):
        return xxh64(&at, 0, SEED_NULL)
    if layout.form >= STRUCTS:
        return _hash_nested(vector, at, failed)
    if layout.form == BLOBS:
        blob = blob_at(&vector.view, at)
        return xxh64(blob.data, blob.length, SEED)
    cdef const uint8_t* value = vector.view.data + at * layout.width
    if layout.form == INTERVALS:
        return hash_calendar(<int32_t>load32(value), <int32_t>load32(value + 4), load64(value + 8))
    if layout.form == UUIDS:
        return _hash_uuid(value)
    if layout.form in (SMALL_DECIMALS, UNSIGNED_HUGE):
        return _hash_widened(layout, value)
    node = _as_arrow(layout, value, layout.width)
    if layout.form == LABELS:
        return layout.label_hashes[unsigned_at(&node, 0)]
    return hash_member(&node, 0)


cdef int list_present(
    const Vector* vector, uint64_t start, int count, uint32_t* out
) noexcept nogil:
    """List which of `count` rows are not null, counting from `start`. Returns how many."""
    cdef int row, listed = 0
    if vector.layout.form == NOTHING:
        return 0
    if not vector.view.validity:
        for row in range(count):
            out[row] = row
        return count
    for row in range(count):
        out[listed] = row
        listed += is_present(&vector.view, position_of(&vector.view, start + row))
    return listed


cdef CLONED_void _hash_words(uint64_t* words, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        words[i] = xxh64_word(words[i], SEED)


cdef bint hash_present(
    const Vector* vector, uint64_t start, const uint32_t* rows, int count, bint hashed,
    uint64_t* out,
) noexcept nogil:
    """Hash the rows that `list_present` listed. Returns whether there was memory for that."""
    cdef View view = vector.view
    cdef Node node = _as_arrow(vector.layout, view.data, vector.layout.width)
    cdef const uint64_t* label_hashes = vector.layout.label_hashes
    cdef bint failed = False
    cdef int i
    if vector.layout.form == LABELS:
        for i in range(count):
            out[i] = label_hashes[unsigned_at(&node, position_of(&view, start + rows[i]))]
        return True
    if not (hashed or vector.layout.form == AS_ARROW and node.kind == columns.SIGNED):
        for i in range(count):
            out[i] = _hash_row(vector, start + rows[i], &failed)
        return not failed
    if node.width == 8 and not (view.positions or view.validity):
        memcpy(out, view.data + 8 * start, 8 * count)
    else:
        for i in range(count):
            out[i] = signed_at(&node, position_of(&view, start + rows[i]))
    if not hashed:
        _hash_words(out, count)
    return True
