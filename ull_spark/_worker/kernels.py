"""The bodies of the UDFs. A kernel takes Arrow arrays, then its options by keyword."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any, Literal

import pyarrow as pa

from .. import arrow
from .._functions import FUNCTIONS
from .._grouped import rounded
from ..arrow._set_kernels import set_size_of
from . import pandas_bridge, partitions
from .sql_calls import called_from_sql
from .values import spark_values
from .wrapping import is_wrapped

# How a kernel's arguments arrive: as Arrow, as Arrow smuggled through pandas, or as pandas.
Route = Literal["arrow", "marked", "pandas"]


def _rounding(estimate: Callable[..., pa.Array]) -> Callable[..., pa.Array]:
    return lambda *columns, **options: pa.array(rounded(estimate(*columns, **options).to_numpy()))


def _rounded_fields(found: pa.StructArray) -> pa.StructArray:
    names = [field.name for field in found.type]
    fields = (
        field if name == "jaccard" else pa.array(rounded(field.to_numpy()))
        for name, field in zip(names, found.flatten(), strict=True)
    )
    return pa.StructArray.from_arrays(list(fields), names)


def _rounding_fields(estimate: Callable[..., pa.StructArray]) -> Callable[..., pa.StructArray]:
    return lambda *columns, **options: _rounded_fields(estimate(*columns, **options))


def _of_spark_values(aggregate: Callable[..., Any]) -> Callable[..., Any]:
    """With `rows`, the values come as structs: of a "list" of columns, or else of a "star"."""

    def run(values: pa.Array, *, rows: str | None = None, **options: Any) -> Any:
        return aggregate(spark_values(values, rows == "star") if rows else values, **options)

    return run


def _slices(column: pa.Array, p: int) -> Iterator[pa.Array]:
    """As many rows at a time as make a few megabytes of dense sketches."""
    rows = partitions.OUTPUT_BATCH_BYTES >> p
    return (column[start : start + rows] for start in range(0, len(column), rows))


def _sketch_in_slices(arrays: pa.Array, *, p: int, compact: bool = False) -> Iterator[pa.Array]:
    return (arrow.sketch(part, p, compact=compact) for part in _slices(arrays, p))


def _in_slices(expand: Callable[[Any], pa.Array]) -> Callable[[Any], Iterator[pa.Array]]:
    def run(sketches: Any) -> Iterator[pa.Array]:
        p = int(arrow.precision(sketches).drop_null().to_numpy().max(initial=0))
        return map(expand, _slices(sketches, p))

    return run


def _set_size(row: Any, *, expression: Any, **options: Any) -> pa.StructArray:
    """The sketches come as a struct, or as a dict of columns."""
    if isinstance(row, dict):
        names, sketches = list(row), list(row.values())
    elif hasattr(row, "columns"):
        names, sketches = list(row.columns), [row.iloc[:, at] for at in range(row.shape[1])]
    elif pa.types.is_struct(getattr(row, "type", pa.null())):
        names, sketches = [field.name for field in row.type], row.flatten()
    else:
        raise TypeError(
            "the sketches must be a struct that names them, as in struct(x AS a, y AS b)"
        )
    if len(set(names)) < len(names):
        raise ValueError(f"each sketch needs a name of its own, got {names}")
    return set_size_of(expression, dict(zip(names, sketches, strict=True)), **options)


def _rounded_frequencies(sketches: Any, **options: Any) -> pa.ListArray:
    found = arrow.frequencies(sketches, **options)
    return pa.ListArray.from_arrays(found.offsets, _rounded_fields(found.values))


# A batch of small arrays or compact sketches can make gigabytes, so these give an iterator.
SLICED: dict[str, Callable[..., Iterator[pa.Array]]] = {
    "sketch": _sketch_in_slices,
    "to_dense": _in_slices(arrow.to_dense),
    "to_hll": _in_slices(arrow.to_hll),
}
KERNELS: dict[str, Callable[..., Any]] = {
    **SLICED,
    "count": _of_spark_values(arrow.count),
    "sketch_agg": _of_spark_values(arrow.sketch_agg),
    "union_agg": arrow.union_agg,
    "union": arrow.union,
    "downsize": arrow.downsize,
    "precision": arrow.precision,
    "is_valid": arrow.is_valid,
    "sketch_estimate": _rounding(arrow.estimate),
    "sketch_bounds": _rounding_fields(arrow.bounds),
    "intersection_bounds": _rounding_fields(arrow.intersection_bounds),
    "overlap": _rounding_fields(arrow.overlap),
    "set_size": _rounding_fields(_set_size),
    "at_least": _rounding_fields(arrow.at_least),
    "frequencies": _rounded_frequencies,
    "hll_union_agg": arrow.hll_union_agg,
    "hll_estimate": _rounding(arrow.hll_estimate),
}
_PHASES: dict[str, Callable[..., Any]] = {
    "build_partials": partitions.build_partials,
    "merge_partials": partitions.merge_partials,
}


def load(name: str, options: dict[str, Any], route: Route) -> Callable[..., Any]:
    if name in _PHASES:
        return partial(_PHASES[name], **options)
    run: Callable[..., Any] = (
        partial(called_from_sql, FUNCTIONS[name], KERNELS[name])
        if options.get("from_sql")
        else partial(_on_unwrapped, partial(KERNELS[name], **options))
    )
    run = run if route == "arrow" else pandas_bridge.adapt(run, route == "marked")
    if name in SLICED:
        return lambda batches: chain.from_iterable(map(run, batches))
    return run


def _on_unwrapped(kernel: Callable[..., Any], *columns: Any) -> Any:
    return kernel(*(c.flatten()[0] if is_wrapped(c.type) else c for c in columns))
