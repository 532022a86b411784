"""The bodies of the UDFs. A kernel takes Arrow arrays, then its options by keyword."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any, Literal, NamedTuple

import pyarrow as pa

from .. import arrow
from ..arrow._chunks import is_arrow_column
from ..arrow._grouped import rounded
from ..arrow._set_kernels import set_size_of
from . import pandas_bridge, partitions
from .values import spark_values, with_variants_as_json

# How a kernel's arguments arrive: as Arrow, as Arrow smuggled through pandas, or as pandas.
Route = Literal["arrow", "marked", "pandas"]


class Kernel(NamedTuple):
    run: Callable[..., Any]
    return_type: str = "binary"
    kind: Literal["scalar", "aggregate", "iterator"] = "scalar"
    # How many arguments SQL must give. With 0, SQL cannot call it: a UDF sees no collation.
    inputs: int = 0
    # The name of one more that it may give.
    option: str | None = None
    # What those that it must give are, unless they are all sketches.
    arguments: str = ""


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


def _constant(name: str, column: Any) -> list[Any]:
    """The one value of a column that SQL passes for an option, or none if it has no rows."""
    values: list[Any] = (
        (column if is_arrow_column(column) else pa.array(column)).unique().to_pylist()
    )
    if len(values) > 1:
        raise ValueError(f"{name} must be a constant, got {values[0]!r} and {values[1]!r}")
    return values


def _downsize(sketches: Any, p: Any) -> pa.Array:
    """From SQL, p comes as a column."""
    return arrow.downsize(sketches, p if isinstance(p, int) else _constant("p", p)[0])


def _set_size(*columns: Any, expression: Any = None, **options: Any) -> pa.StructArray:
    """The sketches come as a struct, and from SQL after the expression."""
    row = columns[-1]
    if expression is None:
        [expression] = _constant("the expression", columns[0])
    if hasattr(row, "columns"):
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


def _with_bounds(
    estimate: Callable[..., pa.StructArray], inputs: int, arguments: str = ""
) -> Kernel:
    return Kernel(_rounding_fields(estimate), _BOUNDS, "scalar", inputs, "confidence", arguments)


_ANY_NUMBER = -1
_BOUNDS = "lower bigint, estimate bigint, upper bigint"
KERNELS = {
    "count": Kernel(_of_spark_values(arrow.count), "bigint", "aggregate"),
    "sketch_agg": Kernel(_of_spark_values(arrow.sketch_agg), kind="aggregate"),
    "sketch": Kernel(_sketch_in_slices, kind="iterator"),
    "union_agg": Kernel(arrow.union_agg, "binary", "aggregate", 1, "p"),
    "union": Kernel(arrow.union, inputs=_ANY_NUMBER),
    "downsize": Kernel(_downsize, inputs=2, arguments="sketch, p"),
    "to_dense": Kernel(_to_dense_in_slices, "binary", "iterator", 1),
    "precision": Kernel(arrow.precision, "int", inputs=1),
    "sketch_estimate": Kernel(_rounding(arrow.estimate), "bigint", inputs=1, option="estimator"),
    "sketch_bounds": _with_bounds(arrow.bounds, 1),
    "intersection_bounds": _with_bounds(arrow.intersection_bounds, 2),
    "overlap": Kernel(
        _rounding_fields(arrow.overlap),
        "intersection bigint, only_left bigint, only_right bigint, union bigint, jaccard double",
        inputs=2,
    ),
    "set_size": _with_bounds(_set_size, 2, "expression, struct"),
    "at_least": _with_bounds(arrow.at_least, 2, "sketches, n"),
    "frequencies": Kernel(
        _rounded_frequencies, f"array of {_BOUNDS}", "scalar", 1, "confidence", "sketches"
    ),
    "to_hll": Kernel(arrow.to_hll, inputs=1),
    "hll_union_agg": Kernel(arrow.hll_union_agg, "binary", "aggregate", 1),
    "hll_estimate": Kernel(_rounding(arrow.hll_estimate), "bigint", inputs=1, option="estimator"),
}
_PHASES: dict[str, Callable[..., Any]] = {
    "build_partials": partitions.build_partials,
    "merge_partials": partitions.merge_partials,
}


def called_from_sql(kernel: Kernel, *columns: Any) -> Any:
    """SQL passes an option as one more column, which must hold a constant."""
    option = kernel.option
    inputs = max(1, len(columns)) if kernel.inputs == _ANY_NUMBER else kernel.inputs
    if not inputs <= len(columns) <= inputs + bool(option):
        usage = kernel.arguments or ", ".join(["sketch"] * inputs)
        optional = f"[, {option}]" if option else ""
        raise TypeError(f"got {len(columns)} arguments, but the usage is ({usage}{optional})")
    if option is None or len(columns) == inputs:
        return kernel.run(*columns)
    return kernel.run(
        *columns[:-1], **dict(zip([option], _constant(option, columns[-1]), strict=False))
    )


def load(name: str, options: dict[str, Any], route: Route) -> Callable[..., Any]:
    if name in _PHASES:
        return partial(_PHASES[name], **options)
    run: Callable[..., Any] = (
        partial(called_from_sql, KERNELS[name])
        if options.get("from_sql")
        else partial(KERNELS[name].run, **options)
    )
    run = run if route == "arrow" else pandas_bridge.adapt(run, route == "marked")
    if KERNELS[name].kind == "iterator":
        return lambda batches: chain.from_iterable(map(run, batches))
    return run
