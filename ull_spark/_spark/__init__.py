"""The functions that need pyspark. `ull_spark` exports them."""

from .aggregator import count_by, sketch_by, union_by
from .functions import (
    ull_count,
    ull_downsize,
    ull_precision,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_union,
    ull_union_agg,
)
from .sql import register

__all__ = [
    "count_by",
    "register",
    "sketch_by",
    "ull_count",
    "ull_downsize",
    "ull_precision",
    "ull_sketch_agg",
    "ull_sketch_estimate",
    "ull_union",
    "ull_union_agg",
    "union_by",
]
