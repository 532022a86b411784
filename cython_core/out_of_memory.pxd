cdef extern from "Python.h" nogil:
    int PyGILState_Ensure()


cdef inline int out_of_memory() except -1 nogil:
    """Raise MemoryError, also on a thread that Python did not start, such as DuckDB's.

    Python forgets such a thread, and its exception, as soon as it lets go of the GIL. One more
    claim on the thread's state keeps both.
    """
    with gil:
        PyGILState_Ensure()
        raise MemoryError()
