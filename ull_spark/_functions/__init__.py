"""The functions, apart from any engine: their names, arguments, checks, results and kernels.

Spark, DuckDB, Polars and Arrow are front ends over this.
"""

from .function import Function
from .result_types import Array, ResultType, Struct
from .table import FUNCTIONS

__all__ = ["FUNCTIONS", "Array", "Function", "ResultType", "Struct"]
