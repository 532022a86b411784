from cpython.exc cimport PyErr_CheckSignals


cdef inline int check_signals(size_t step, size_t cost) except -1 nogil:
    """Let Ctrl-C stop a loop whose steps each handle `cost` bytes or words.

    Taking the GIL can mean a wait, so it is done only once in some millions of those.
    """
    if ((step + 1) * cost) >> 22 != (step * cost) >> 22:
        with gil:
            PyErr_CheckSignals()
    return 0
