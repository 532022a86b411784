"""Which Arrow types can be counted, and which can hold sketches."""

from collections.abc import Callable

import pyarrow as pa
from pyarrow import types

from .._checks import not_hashes, sketch_as_text, sketches_in_lists
from .._core.limits import MAX_DEPTH, too_deep
from .intervals import Wrapped
from .nested import member_types, with_member_types

HAS_VIEWS = hasattr(types, "is_string_view")
_WITHOUT_VIEWS = (
    {pa.string_view().id: pa.large_string(), pa.binary_view().id: pa.large_binary()}
    if HAS_VIEWS
    else {}
)
_MAX_DECIMAL_SCALE = 128


def _any_of(*names: str) -> Callable[[pa.DataType], bool]:
    """A test for these kinds of type. An old pyarrow lacks the views."""
    tests = [getattr(types, f"is_{name}") for name in names if HAS_VIEWS or "view" not in name]
    return lambda arrow_type: any(test(arrow_type) for test in tests)


is_list = _any_of("list", "large_list", "fixed_size_list", "list_view", "large_list_view")
is_string = _any_of("string", "large_string", "string_view")
is_binary = _any_of("binary", "large_binary", "binary_view", "fixed_size_binary")


def is_text_or_binary(arrow_type: pa.DataType) -> bool:
    return is_string(arrow_type) or is_binary(arrow_type)


_is_simple = _any_of(
    "integer", "floating", "null", "boolean", "date", "timestamp", "time", "duration"
)
# By name, since pyarrow has a test for only the last.
_INTERVALS = ("month_interval", "day_time_interval", "month_day_nano_interval")


def decoded(arrow_type: pa.DataType) -> pa.DataType:
    """The type of the values behind a dictionary or run-end encoding."""
    while types.is_dictionary(arrow_type) or types.is_run_end_encoded(arrow_type):
        arrow_type = arrow_type.value_type
    return arrow_type


def without_views(kind: pa.DataType) -> pa.DataType:
    """Polars hands out view arrays, which pyarrow cannot pick rows from, or write to Parquet."""
    if members := member_types(kind):
        return with_member_types(kind, [*map(without_views, members)])
    return _WITHOUT_VIEWS.get(kind.id, kind)


def check_value_type(arrow_type: pa.DataType, depth: int = 0) -> None:
    """Refuse the types for which the format defines no hash."""
    arrow_type = decoded(arrow_type)
    if _is_simple(arrow_type) or is_text_or_binary(arrow_type):
        return
    if types.is_struct(arrow_type) or is_list(arrow_type) or types.is_map(arrow_type):
        if depth == MAX_DEPTH:
            raise too_deep()
        # A map and its entries are one level.
        members = arrow_type.field(0).type if types.is_map(arrow_type) else arrow_type
        for i in range(members.num_fields):
            check_value_type(members.field(i).type, depth + 1)
    elif not (
        (types.is_decimal(arrow_type) and abs(arrow_type.scale) <= _MAX_DECIMAL_SCALE)
        or getattr(arrow_type, "extension_name", None) in ("arrow.uuid", "arrow.json")
        or str(arrow_type) in _INTERVALS
        or isinstance(arrow_type, Wrapped)
    ):
        raise TypeError(f"cannot count values of type {arrow_type}: the format has no hash for it")


def check_hash_type(arrow_type: pa.DataType) -> None:
    if decoded(arrow_type) not in (pa.int64(), pa.uint64(), pa.null()):
        raise not_hashes(decoded(arrow_type))


def _holds_binary(arrow_type: pa.DataType) -> bool:
    arrow_type = decoded(getattr(arrow_type, "storage_type", arrow_type))
    inside = (arrow_type.field(i).type for i in range(arrow_type.num_fields))
    return is_binary(arrow_type) or any(map(_holds_binary, inside))


def check_sketch_type(arrow_type: pa.DataType, hll: bool = False) -> None:
    values = decoded(arrow_type)
    if is_binary(values) or types.is_null(values):
        return
    if is_string(values):
        raise sketch_as_text(arrow_type)
    if is_list(arrow_type) and is_binary(decoded(arrow_type.value_type)):
        raise sketches_in_lists(arrow_type, hll)
    # To sketch what may be sketches would count them, and not their values.
    remedy = "" if _holds_binary(values) else "; sketch the values first"
    raise TypeError(f"sketches must be binary, got {arrow_type}{remedy}")
