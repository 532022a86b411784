"""The inside of a sketch object: one group.

The GIL is its only guard. A lock of its own could be held at a fork, by a thread that the child
does not have, and over registers that were half written.

UltraLogLog.java does this job for Scala and Java.
"""

cimport cython
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free

from .estimation cimport Estimator, estimator_named
from .pool cimport Pool
from .registers cimport MAX_P, MIN_P, insert_hashes
from .sketch cimport (
    Group, add_group, add_sketch, add_token, estimate_group, is_dense, make_dense, reserve,
    stored_size, write_stored,
)
from .stored_sketch cimport Stored, bytes_of, open_sketch
from .tokens cimport token_of


@cython.final
cdef class State:
    """A sketch of either form. Each method but `stage_hashes` is atomic."""

    cdef Group group  # dense or compact
    cdef Pool pool

    def __cinit__(self, int p, bint compact=False):
        if not MIN_P <= p <= MAX_P:
            raise ValueError(f"p must be between {MIN_P} and {MAX_P}, got {p}")
        self.pool = Pool(has_slabs=False)
        self.group = Group(NULL, 0, p, 0, compact)
        if compact:
            reserve(&self.group, p, 0, self.pool)
        else:
            make_dense(&self.group, p, self.pool)

    def __dealloc__(self):
        free(self.group.data)

    @staticmethod
    def load(bytes stored not None, int max_p=MAX_P):
        """Validate and read a stored sketch."""
        cdef Stored sketch
        open_sketch(&sketch, bytes_of(stored), max_p)
        cdef State state = State(sketch.p, sketch.compact)
        add_sketch(&state.group, &sketch, state.pool)
        return state

    @property
    def p(self):
        return self.group.p

    @property
    def nbytes(self):
        return self.pool.held

    @property
    def compact(self):
        return self.group.compact != 0

    cdef int _add(self, const uint64_t* hashes, size_t count) except -1 nogil:
        cdef size_t first = 0
        while first < count and not is_dense(&self.group):
            add_token(&self.group, token_of(hashes[first]), self.pool)
            first += 1
        insert_hashes(self.group.data, self.group.p, hashes + first, count - first)
        return 0

    def add_hash(self, uint64_t hash):
        self._add(&hash, 1)

    def add_hashes(self, const uint64_t[::1] hashes not None):
        if hashes.shape[0]:
            self._add(&hashes[0], hashes.shape[0])

    def stage_hashes(self, const uint64_t[::1] hashes not None):
        """Add hashes without the GIL, to a state that no other thread can reach."""
        if hashes.shape[0]:
            with nogil:
                self._add(&hashes[0], hashes.shape[0])

    def merge(self, State other not None):
        """Add another sketch, at the lower of the two precisions."""
        if other is not self:
            add_group(&self.group, &other.group, self.pool)

    def copy(self, int max_p=MAX_P, bint dense=False):
        """Return a copy of precision `max_p` at most."""
        cdef State copy = State(min(max_p, self.p), not dense)
        copy.merge(self)
        return copy

    def estimate(self, str estimator):
        cdef Estimator chosen = estimator_named(estimator)
        return estimate_group(&self.group, chosen, NULL)

    def to_bytes(self):
        stored = PyBytes_FromStringAndSize(NULL, stored_size(&self.group))
        write_stored(&self.group, <uint8_t*>PyBytes_AsString(stored))
        return stored
