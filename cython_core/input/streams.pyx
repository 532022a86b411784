"""Reads an Arrow C stream of any type, one array at a time. pyarrow streams only tables."""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.errno cimport ENOMEM

from .arrow_abi cimport ArrowArray, ArrowArrayStream, ArrowSchema

import pyarrow as pa


cdef int _check(ArrowArrayStream* stream, int code) except -1:
    if code == 0:
        return 0
    cdef const char* message = stream.get_last_error(stream)
    cause = message.decode(errors="replace") if message else f"error {code}"
    raise (MemoryError if code == ENOMEM else OSError)(f"the input's Arrow stream failed: {cause}")


def read_stream(source):
    """Yield an empty array of the stream's type, and then the stream's own."""
    cdef ArrowSchema schema
    cdef ArrowArray array
    cdef int code
    capsule = source.__arrow_c_stream__()  # releases the stream when this generator ends
    cdef ArrowArrayStream* stream = <ArrowArrayStream*>PyCapsule_GetPointer(
        capsule, "arrow_array_stream"
    )
    if not stream.release:
        raise ValueError(f"this {type(source).__name__} has been read already; make it again")
    with nogil:
        code = stream.get_schema(stream, &schema)
    _check(stream, code)
    try:
        kind = pa.DataType._import_from_c(<size_t>&schema)
    except pa.ArrowException as error:
        raise TypeError(
            f"pyarrow {pa.__version__} cannot read this {type(source).__name__}: {error}; select "
            "only the columns to count"
        ) from None
    yield pa.nulls(0, kind)
    while True:
        with nogil:
            code = stream.get_next(stream, &array)
        _check(stream, code)
        if not array.release:
            return
        yield pa.Array._import_from_c(<size_t>&array, kind)
