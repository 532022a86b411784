"""The functions that need pyspark. `ull_spark` exports them."""

from .aggregator import count_by, sketch_by, union_by
from .diagnosis import diagnose
from .functions import (
    ull_count,
    ull_downsize,
    ull_intersection_bounds,
    ull_overlap,
    ull_precision,
    ull_sketch,
    ull_sketch_agg,
    ull_sketch_bounds,
    ull_sketch_estimate,
    ull_to_dense,
    ull_union,
    ull_union_agg,
)
from .hll_functions import ull_hll_estimate, ull_hll_union_agg, ull_to_hll
from .set_functions import ull_at_least, ull_frequencies, ull_set_size
from .sql import register

__all__ = [
    "count_by",
    "diagnose",
    "register",
    "sketch_by",
    "ull_at_least",
    "ull_count",
    "ull_downsize",
    "ull_frequencies",
    "ull_hll_estimate",
    "ull_hll_union_agg",
    "ull_intersection_bounds",
    "ull_overlap",
    "ull_precision",
    "ull_set_size",
    "ull_sketch",
    "ull_sketch_agg",
    "ull_sketch_bounds",
    "ull_sketch_estimate",
    "ull_to_dense",
    "ull_to_hll",
    "ull_union",
    "ull_union_agg",
    "union_by",
]
