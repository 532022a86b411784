"""Wraps the worker's kernels as UDFs: Arrow UDFs where Spark has them, else pandas UDFs."""

from collections.abc import Sequence
from typing import Any, Iterator  # noqa: UP035 (Spark 3.5 knows only this Iterator)

import pyarrow as pa
from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import (
    ArrayType,
    BinaryType,
    BooleanType,
    DataType,
    DoubleType,
    IntegerType,
    LongType,
    StructField,
    StructType,
)

from .._functions import FUNCTIONS, Array, ResultType, Struct
from .._worker.kernels import Route
from .._worker.wrapping import MARKER

HAS_ARROW_UDFS = hasattr(F, "arrow_udf")
_TYPES = {
    t.simpleString(): t
    for t in (BinaryType(), BooleanType(), DoubleType(), IntegerType(), LongType())
}


class _KernelName:
    """Unpickles as a kernel, or as an error that says how to ship the package."""

    def __init__(self, name: str, options: dict[str, Any], route: Route) -> None:
        self._arguments = name, options, route

    def __reduce__(self) -> tuple[Any, ...]:
        # A nested function is pickled whole, so it runs on a worker that lacks this module.
        def load(*arguments: Any) -> Any:
            try:
                from ull_spark._worker import kernels
            except ImportError as error:
                import sys

                raise ImportError(
                    f"this worker's Python ({sys.executable}) cannot import ull_spark: {error}. "
                    "Install the ull-spark wheel on every worker, or ship a packed environment "
                    "with --archives and PYSPARK_PYTHON; --py-files cannot carry compiled code. "
                    "See docs/deploying.md."
                ) from None
            return kernels.load(*arguments)

        return load, self._arguments


def on_worker(name: str, options: dict[str, Any], route: Route = "arrow") -> Any:
    """A function that runs the named kernel, once Spark has sent it to a worker."""
    kernel: Any = _KernelName(name, options, route)
    return lambda *columns: kernel(*columns)


def _with_named_columns(kernel: Any) -> Any:
    """From Spark 4.0 on, SQL can name the arguments of a UDF that is no iterator."""
    return lambda *columns, **named: kernel(*columns, **named)


def _data_type(declared: ResultType) -> DataType:
    """Given text, Connect would ask the server, which a pipeline's definition may not do."""
    if isinstance(declared, Array):
        return ArrayType(_data_type(declared.element))
    if isinstance(declared, Struct):
        return StructType([StructField(n, _TYPES[t]) for n, t in declared.fields.items()])
    return _TYPES[declared]


def _vectorised_udf(name: str, options: dict[str, Any], route_without_arrow: Route) -> Any:
    route: Route = "arrow" if HAS_ARROW_UDFS else route_without_arrow
    if HAS_ARROW_UDFS:
        batch, decorate = pa.Array, getattr(F, "arrow_udf")  # noqa: B009
    else:
        import pandas as pd

        batch, decorate = pd.Series, F.pandas_udf  # type: ignore[attr-defined]
    # Spark tells the kinds of UDF apart by their annotations.
    if FUNCTIONS[name].expands:
        function = on_worker(name, options, route)
        batches = Iterator[batch]  # type: ignore[valid-type]
        function.__annotations__ = {"columns": batches, "return": batches}
    else:
        function = _with_named_columns(_KernelName(name, options, route))
        result = int if FUNCTIONS[name].kind == "aggregate" else batch
        function.__annotations__ = {"columns": batch, "named": batch, "return": result}
    function.__name__ = f"ull_{name}"
    return decorate(function, _data_type(FUNCTIONS[name].result))


def call_kernel(name: str, columns: Sequence[Column], options: dict[str, Any], tag: int) -> Column:
    """Spark sends equal arguments once, and on an executor it can take two subqueries for equal.

    So each goes in a struct whose field's name has its place, and a `tag` that tells calls apart.
    """
    wrapped = (F.struct(c.alias(f"{MARKER}_{tag}_{at}")) for at, c in enumerate(columns))
    result: Column = _vectorised_udf(name, options, "marked")(*wrapped)
    return result


def sql_udf(name: str) -> Any:
    return _vectorised_udf(name, {"from_sql": True}, "pandas")
