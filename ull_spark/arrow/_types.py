"""Which Arrow types can be counted, and which can hold sketches."""

from collections.abc import Callable

import pyarrow as pa
from pyarrow import types

from .._checks import not_hashes, sketch_as_text
from .._core.limits import MAX_DEPTH, too_deep

HAS_VIEWS = hasattr(types, "is_string_view")
_MAX_DECIMAL_SCALE = 128


def _any_of(*names: str) -> Callable[[pa.DataType], bool]:
    """A test for these kinds of type. An old pyarrow lacks the views."""
    tests = [getattr(types, f"is_{name}") for name in names if HAS_VIEWS or "view" not in name]
    return lambda arrow_type: any(test(arrow_type) for test in tests)


is_list = _any_of("list", "large_list", "fixed_size_list", "list_view", "large_list_view")
_is_string = _any_of("string", "large_string", "string_view")
_is_binary = _any_of("binary", "large_binary", "binary_view", "fixed_size_binary")
_is_simple = _any_of("integer", "floating", "null", "boolean", "date", "timestamp")


def _decoded(arrow_type: pa.DataType) -> pa.DataType:
    """The type of the values behind a dictionary or run-end encoding."""
    while types.is_dictionary(arrow_type) or types.is_run_end_encoded(arrow_type):
        arrow_type = arrow_type.value_type
    return arrow_type


def check_value_type(arrow_type: pa.DataType, depth: int = 0) -> None:
    """Refuse the types for which the format defines no hash."""
    arrow_type = _decoded(arrow_type)
    if _is_simple(arrow_type) or _is_string(arrow_type) or _is_binary(arrow_type):
        return
    if types.is_struct(arrow_type) or is_list(arrow_type):
        if depth == MAX_DEPTH:
            raise too_deep()
        for i in range(arrow_type.num_fields):
            check_value_type(arrow_type.field(i).type, depth + 1)
    elif not (
        (types.is_decimal(arrow_type) and abs(arrow_type.scale) <= _MAX_DECIMAL_SCALE)
        or getattr(arrow_type, "extension_name", None) in ("arrow.uuid", "arrow.json")
    ):
        raise TypeError(
            f"cannot count values of type {arrow_type}; cast them to a number or a string "
            "(a map to a sorted list of its entries)"
        )


def check_hash_type(arrow_type: pa.DataType) -> None:
    if _decoded(arrow_type) not in (pa.int64(), pa.uint64(), pa.null()):
        raise not_hashes(_decoded(arrow_type))


def check_sketch_type(arrow_type: pa.DataType) -> None:
    values = _decoded(arrow_type)
    if _is_string(values):
        raise sketch_as_text(arrow_type)
    if not (_is_binary(values) or types.is_null(values)):
        raise TypeError(f"sketches must be binary, got {arrow_type}; sketch the values first")
