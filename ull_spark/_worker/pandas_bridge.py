"""Runs Arrow kernels inside pandas UDFs, on the Spark versions (3.5, 4.0) that lack Arrow UDFs.

Spark's conversion to pandas loses information: bigints beside a NULL become floats, NaN and NULL
become one, and timestamps become local times. So our arguments travel in a struct with one marked
field, and the worker's serializer is taught to hand such a struct over unconverted. The arguments
of other UDFs are converted as always.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import pyarrow as pa

from .wrapping import is_wrapped


@cache
def _keep_marked_columns_in_arrow() -> None:
    import pandas as pd
    from pyspark.sql.pandas import serializers

    serializer: Any = getattr(serializers, "ArrowStreamPandasUDFSerializer")  # noqa: B009
    convert = serializer.arrow_to_pandas

    def arrow_to_pandas(self: Any, column: Any, *args: Any, **kwargs: Any) -> Any:
        if is_wrapped(column.type):
            return pd.Series(pd.arrays.ArrowExtensionArray(column))
        return convert(self, column, *args, **kwargs)

    serializer.arrow_to_pandas = arrow_to_pandas


def _to_arrow(series: Any) -> pa.ChunkedArray:
    if not hasattr(getattr(series, "dtype", None), "pyarrow_dtype"):
        raise RuntimeError(
            "this PySpark converted ull-spark's input to pandas, which changes values; "
            "use count_by, sketch_by or union_by, or engine='jvm'"
        )
    return series.array.__arrow_array__()


def _to_pandas(result: Any) -> Any:
    if isinstance(result, Iterator):
        return map(_to_pandas, result)
    if isinstance(result, pa.StructArray):
        return pa.RecordBatch.from_struct_array(result).to_pandas()
    return result.to_pandas(integer_object_nulls=True) if isinstance(result, pa.Array) else result


def adapt(kernel: Callable[..., Any], marked: bool) -> Callable[..., Any]:
    """SQL cannot mark its arguments, so its kernels take only types that pandas leaves intact."""
    if not marked:
        return lambda *columns, **named: _to_pandas(kernel(*columns, **named))
    _keep_marked_columns_in_arrow()
    return lambda *columns: _to_pandas(kernel(*map(_to_arrow, columns)))
