"""Wraps the worker's kernels as UDFs: Arrow UDFs where Spark has them, else pandas UDFs."""

from typing import Any, Iterator  # noqa: UP035 (Spark 3.5 knows only this Iterator)

import pyarrow as pa
from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import (
    ArrayType,
    BinaryType,
    DataType,
    DoubleType,
    IntegerType,
    LongType,
    StructField,
    StructType,
)

from .._worker.kernels import KERNELS, Route
from .._worker.pandas_bridge import MARKER

HAS_ARROW_UDFS = hasattr(F, "arrow_udf")
_TYPES = {t.simpleString(): t for t in (BinaryType(), DoubleType(), IntegerType(), LongType())}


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


def _data_type(declared: str) -> DataType:
    """Given text, Connect would ask the server, which a pipeline's definition may not do."""
    if declared.startswith("array of "):
        return ArrayType(_data_type(declared.removeprefix("array of ")))
    fields = (field.split() for field in declared.split(","))
    return _TYPES.get(declared) or StructType([StructField(n, _TYPES[t]) for n, t in fields])


def _vectorised_udf(name: str, options: dict[str, Any], route_without_arrow: Route) -> Any:
    function = on_worker(name, options, "arrow" if HAS_ARROW_UDFS else route_without_arrow)
    function.__name__ = f"ull_{name}"
    if HAS_ARROW_UDFS:
        batch, decorate = pa.Array, getattr(F, "arrow_udf")  # noqa: B009
    else:
        import pandas as pd

        batch, decorate = pd.Series, F.pandas_udf  # type: ignore[attr-defined]
    # Spark tells the kinds of UDF apart by their annotations.
    batches = Iterator[batch]  # type: ignore[valid-type]
    kinds = {"scalar": (batch, batch), "aggregate": (batch, int), "iterator": (batches, batches)}
    function.__annotations__ = dict(
        zip(("columns", "return"), kinds[KERNELS[name].kind], strict=True)
    )
    return decorate(function, _data_type(KERNELS[name].return_type))


def call_kernel(name: str, *columns: Column, **options: Any) -> Column:
    if not HAS_ARROW_UDFS:
        columns = tuple(F.struct(column.alias(MARKER)) for column in columns)
    result: Column = _vectorised_udf(name, options, "marked")(*columns)
    return result


def sql_udf(name: str) -> Any:
    return _vectorised_udf(name, {"from_sql": True}, "pandas")
