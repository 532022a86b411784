"""The bodies of the UDFs. A kernel takes Arrow arrays, then its options by keyword."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any, Literal, NamedTuple

import pyarrow as pa

from .. import arrow
from ..arrow._chunks import is_arrow_column
from ..arrow._grouped import rounded
from . import pandas_bridge, partitions
from .values import spark_values, with_variants_as_json

# How a kernel's arguments arrive: as Arrow, as Arrow smuggled through pandas, or as pandas.
Route = Literal["arrow", "marked", "pandas"]


class Kernel(NamedTuple):
    run: Callable[..., Any]
    return_type: str = "binary"
    kind: Literal["scalar", "aggregate", "iterator"] = "scalar"


def _rounding(estimate: Callable[..., pa.Array]) -> Callable[..., pa.Array]:
    return lambda *columns, **options: pa.array(rounded(estimate(*columns, **options).to_numpy()))


def _rounding_fields(estimate: Callable[..., pa.StructArray]) -> Callable[..., pa.StructArray]:
    def run(*columns: pa.Array, **options: Any) -> pa.StructArray:
        found = estimate(*columns, **options)
        names = [field.name for field in found.type]
        fields = (
            field if name == "jaccard" else pa.array(rounded(field.to_numpy()))
            for name, field in zip(names, found.flatten(), strict=True)
        )
        return pa.StructArray.from_arrays(list(fields), names)

    return run


def _of_spark_values(aggregate: Callable[..., Any]) -> Callable[..., Any]:
    """With `rows`, the values come as structs: of a "list" of columns, or else of a "star"."""

    def run(values: pa.Array, *, rows: str | None = None, **options: Any) -> Any:
        return aggregate(spark_values(values, rows == "star") if rows else values, **options)

    return run


def _sketch_in_slices(arrays: pa.Array, *, p: int, compact: bool = False) -> Iterator[pa.Array]:
    """A batch of small arrays can make gigabytes of sketches."""
    rows = partitions.OUTPUT_BATCH_BYTES >> p
    return (
        arrow.sketch(with_variants_as_json(arrays[start : start + rows]), p, compact=compact)
        for start in range(0, len(arrays), rows)
    )


def _to_dense_in_slices(sketches: pa.Array) -> Iterator[pa.Array]:
    """So can a batch of compact sketches."""
    p = int(arrow.precision(sketches).drop_null().to_numpy().max(initial=0))
    rows = partitions.OUTPUT_BATCH_BYTES >> p
    return (
        arrow.to_dense(sketches[start : start + rows]) for start in range(0, len(sketches), rows)
    )


KERNELS = {
    "count": Kernel(_of_spark_values(arrow.count), "bigint", "aggregate"),
    "sketch_agg": Kernel(_of_spark_values(arrow.sketch_agg), kind="aggregate"),
    "union_agg": Kernel(arrow.union_agg, kind="aggregate"),
    "union": Kernel(arrow.union),
    "downsize": Kernel(arrow.downsize),
    "to_dense": Kernel(_to_dense_in_slices, kind="iterator"),
    "precision": Kernel(arrow.precision, "int"),
    "sketch_estimate": Kernel(_rounding(arrow.estimate), "bigint"),
    "sketch": Kernel(_sketch_in_slices, kind="iterator"),
    "sketch_bounds": Kernel(
        _rounding_fields(arrow.bounds), "lower bigint, estimate bigint, upper bigint"
    ),
    "intersection_bounds": Kernel(
        _rounding_fields(arrow.intersection_bounds), "lower bigint, estimate bigint, upper bigint"
    ),
    "overlap": Kernel(
        _rounding_fields(arrow.overlap),
        "intersection bigint, only_left bigint, only_right bigint, union bigint, jaccard double",
    ),
    "to_hll": Kernel(arrow.to_hll),
    "hll_union_agg": Kernel(arrow.hll_union_agg, kind="aggregate"),
    "hll_estimate": Kernel(_rounding(arrow.hll_estimate), "bigint"),
}
_PHASES: dict[str, Callable[..., Any]] = {
    "build_partials": partitions.build_partials,
    "merge_partials": partitions.merge_partials,
}


def _called_from_sql(
    run: Callable[..., Any], *columns: Any, inputs: int | None, option: str | None = None
) -> Any:
    """SQL passes an option as one more column, which must hold a constant."""
    inputs = inputs or max(1, len(columns))
    if not inputs <= len(columns) <= inputs + bool(option):
        usage = ", ".join(["sketch"] * inputs) + (f"[, {option}]" if option else "")
        raise TypeError(f"got {len(columns)} arguments, but the usage is ({usage})")
    if option is None or len(columns) == inputs:
        return run(*columns)
    constant = columns[-1]
    values = (constant if is_arrow_column(constant) else pa.array(constant)).unique().to_pylist()
    if len(values) > 1:
        raise ValueError(f"{option} must be a constant, got {values[0]!r} and {values[1]!r}")
    return run(*columns[:-1], **({option: values[0]} if values else {}))


def load(name: str, options: dict[str, Any], route: Route) -> Callable[..., Any]:
    if name in _PHASES:
        return partial(_PHASES[name], **options)
    run = KERNELS[name].run
    run = (
        partial(_called_from_sql, run, **options)
        if "inputs" in options
        else partial(run, **options)
    )
    run = run if route == "arrow" else pandas_bridge.adapt(run, route == "marked")
    if KERNELS[name].kind == "iterator":
        return lambda batches: chain.from_iterable(map(run, batches))
    return run
