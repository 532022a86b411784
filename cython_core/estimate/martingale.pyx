"""The paper's martingale estimator, and the probability that a sketch changes."""

cimport cython
from libc.math cimport ldexp
from libc.stdint cimport uint8_t, uint64_t

from .likelihood cimport Likelihood
from .registers cimport AFTER_UPDATE, MAX_P, checked_precision, level_of, register_count
from .stored_sketch cimport Stored, bytes_of, open_valid
from .tokens cimport TOKEN_P, read_tokens

import numpy as np


cdef uint64_t _changing_hashes(uint8_t value, int p) noexcept nogil:
    """How many of the 2^64 hashes would change this register: the paper's h, as an integer."""
    cdef int top = (value >> 2) - p + 2 if value else 0, below
    cdef uint64_t count = (<uint64_t>1 << (64 - p)) >> top
    for below in range(1, min(3, top)):
        if not value & (4 >> below):
            count += <uint64_t>1 << (64 - p - top + below)
    return count


cdef inline double _as_probability(uint64_t hashes) noexcept nogil:
    """All 2^64 hashes change an empty sketch, and that count wraps to 0."""
    return ldexp(<double>hashes, -64) if hashes else 1


cdef uint64_t _all_changing(const uint8_t* registers, int p) noexcept nogil:
    """How many hashes would change a valid sketch, modulo 2^64."""
    cdef uint64_t count = 0
    cdef size_t i
    for i in range(register_count(p)):
        count += _changing_hashes(registers[i], p)
    return count


def change_probability(bytes stored not None):
    """The probability that a new value changes a stored sketch."""
    cdef Stored sketch
    cdef Likelihood likelihood
    open_valid(&sketch, bytes_of(stored), MAX_P)
    if sketch.compact:
        read_tokens(&likelihood, sketch.body, sketch.tokens)
        return ldexp(likelihood.unseen, -TOKEN_P)
    changing = _all_changing(sketch.body, sketch.p)
    # That count wraps to 0 for an empty sketch, and is 0 for a saturated one.
    return ldexp(changing, -64) if changing else float(sketch.body[0] == 0)


@cython.final
cdef class Counter:
    """Registers with their running estimate. Each method is atomic, under the GIL as in State."""

    cdef bytearray owner
    cdef uint8_t* registers
    cdef readonly int p
    cdef double total
    # Exact, so that the probability does not drift as it falls towards 2^-64.
    cdef uint64_t changing

    def __cinit__(self, bytearray registers not None, double estimate, bint count=True):
        """Take over valid registers. If they are empty, there is no need to `count` them."""
        self.p = checked_precision(registers)
        self.owner = registers
        self.registers = registers
        self.total = estimate
        self.changing = _all_changing(self.registers, self.p) if count else 0

    def estimate(self):
        return self.total

    def snapshot(self):
        """Return the registers and the estimate."""
        registers, total = self.registers[:register_count(self.p)], self.total
        return registers, total

    cdef size_t _insert(self, const uint64_t* hashes, size_t count, uint64_t* kept) noexcept nogil:
        """Insert in order. Unless `kept` is NULL, note there the hashes that change a register."""
        cdef uint8_t* registers = self.registers
        cdef uint8_t* target
        cdef uint8_t updated
        cdef uint64_t changing = self.changing
        cdef double total = self.total
        cdef size_t i, changes = 0
        cdef int p = self.p
        for i in range(count):
            target = registers + (hashes[i] >> (64 - p))
            updated = AFTER_UPDATE[level_of(hashes[i], p)][target[0]]
            if updated != target[0]:
                total += 1 / _as_probability(changing)
                changing -= _changing_hashes(target[0], p) - _changing_hashes(updated, p)
                target[0] = updated
                if kept:
                    kept[changes] = hashes[i]
                changes += 1
        self.total, self.changing = total, changing
        return changes

    def add_hash(self, uint64_t hash):
        self._insert(&hash, 1, NULL)

    def add_hashes(self, const uint64_t[::1] hashes not None):
        if hashes.shape[0]:
            self._insert(&hashes[0], hashes.shape[0], NULL)

    def add_batches(self, batches):
        """Insert all the batches of hashes, or none if taking one raises.

        They go into a copy, without the GIL. If another thread has added values meanwhile, the
        hashes that changed the copy are inserted again. No other can change a superset of it.
        """
        cdef const uint64_t[::1] hashes
        cdef uint64_t[::1] kept
        cdef size_t count
        owner, total, changing = self.owner[:], self.total, self.changing
        cdef Counter trial = Counter(owner, total, False)
        trial.changing = changing
        changes = [np.empty(0, np.uint64)]
        for hashes in filter(len, batches):
            room = np.empty(hashes.shape[0], np.uint64)
            kept = room
            with nogil:
                count = trial._insert(&hashes[0], hashes.shape[0], &kept[0])
            if count:
                changes.append(room[:count].copy())
        if self.changing == changing and self.total == total:
            self.owner, self.registers = trial.owner, trial.registers
            self.total, self.changing = trial.total, trial.changing
        else:
            self.add_hashes(np.concatenate(changes))
