"""Wraps the worker's kernels as UDFs: Arrow UDFs where Spark has them, else pandas UDFs."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.pandas.functions import pandas_udf

from .._worker.pandas_bridge import MARKER

HAS_ARROW_UDFS = hasattr(F, "arrow_udf")


class _KernelName:
    """Unpickles as a kernel, or as an error that says how to ship the package."""

    def __init__(self, name: str, options: dict[str, Any], through_pandas: bool) -> None:
        self._arguments = name, options, through_pandas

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


def on_worker(name: str, options: dict[str, Any], through_pandas: bool = False) -> Any:
    """A function that runs the named kernel, once Spark has sent it to a worker."""
    kernel: Any = _KernelName(name, options, through_pandas)
    return lambda *columns: kernel(*columns)


def vectorised_udf(
    name: str, return_type: str, options: dict[str, Any], *, aggregate: bool = False
) -> Callable[..., Column]:
    function = on_worker(name, options, not HAS_ARROW_UDFS)
    function.__name__ = f"ull_{name}"
    if HAS_ARROW_UDFS:
        batch, decorate = pa.Array, getattr(F, "arrow_udf")  # noqa: B009
    else:
        import pandas as pd

        batch, decorate = pd.Series, pandas_udf
    # Spark tells the kinds of UDF apart by their annotations.
    function.__annotations__ = {"columns": batch, "return": int if aggregate else batch}
    udf: Callable[..., Column] = decorate(function, return_type)
    return udf


def call_kernel(
    name: str, return_type: str, *columns: Column, aggregate: bool = False, **options: Any
) -> Column:
    if not HAS_ARROW_UDFS:
        columns = tuple(F.struct(column.alias(MARKER)) for column in columns)
    return vectorised_udf(name, return_type, options, aggregate=aggregate)(*columns)
