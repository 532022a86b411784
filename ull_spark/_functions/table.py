"""Declares every function once. The exports, and the names in Spark's and DuckDB's SQL, follow.

The jar has the same table in SqlFunction.java, and a test holds both to docs/api.md.
"""

from .function import Function
from .kernels import groups, hll, sets, sketches, values
from .parameters import (
    ARRAY,
    CAP,
    COMPACT,
    CONFIDENCE,
    ESTIMATOR,
    EXPRESSION,
    HASH,
    HLL,
    HLL_ESTIMATOR,
    SKETCH,
    SKETCHES,
    VALUE,
    A,
    B,
    N,
    P,
)
from .result_types import BOUNDS, OVERLAP, Array

_COUNTING = (P, ESTIMATOR, COMPACT)
_SKETCHING = (P, COMPACT)

_TABLE = (
    Function("count", "aggregate", (VALUE,), _COUNTING, "bigint", values.count, groups.of_hashes),
    Function("count_hashed", "aggregate", (HASH,), _COUNTING, "bigint"),
    Function(
        "sketch_agg",
        "aggregate",
        (VALUE,),
        _SKETCHING,
        "binary",
        values.sketch_agg,
        groups.of_hashes,
    ),
    Function("sketch_agg_hashed", "aggregate", (HASH,), _SKETCHING, "binary"),
    Function(
        "union_agg",
        "aggregate",
        (SKETCH,),
        (CAP,),
        "binary",
        sketches.union_agg,
        groups.of_sketches,
    ),
    Function("sketch", "scalar", (ARRAY,), _SKETCHING, "binary", values.sketch, expands=True),
    Function("union", "scalar", (SKETCH,), (), "binary", sketches.union, repeats=True),
    Function("sketch_estimate", "scalar", (SKETCH,), (ESTIMATOR,), "bigint", sketches.estimate),
    Function("downsize", "scalar", (SKETCH, P), (), "binary", sketches.downsize),
    Function("to_dense", "scalar", (SKETCH,), (), "binary", sketches.to_dense, expands=True),
    Function("precision", "scalar", (SKETCH,), (), "int", sketches.precision),
    Function("is_valid", "scalar", (SKETCH,), (), "boolean", sketches.is_valid),
    Function("sketch_bounds", "scalar", (SKETCH,), (CONFIDENCE,), BOUNDS, sketches.bounds),
    Function("overlap", "scalar", (A, B), (), OVERLAP, sketches.overlap),
    Function(
        "intersection_bounds", "scalar", (A, B), (CONFIDENCE,), BOUNDS, sketches.intersection_bounds
    ),
    Function(
        "set_size", "scalar", (EXPRESSION, SKETCHES), (CONFIDENCE,), BOUNDS, sets.set_size_of_rows
    ),
    Function("at_least", "scalar", (SKETCHES, N), (CONFIDENCE,), BOUNDS, sets.at_least),
    Function("frequencies", "scalar", (SKETCHES,), (CONFIDENCE,), Array(BOUNDS), sets.frequencies),
    Function("to_hll", "scalar", (SKETCH,), (), "binary", hll.to_hll, expands=True),
    Function("hll_union_agg", "aggregate", (HLL,), (), "binary", hll.hll_union_agg, groups.of_hlls),
    Function("hll_estimate", "scalar", (HLL,), (HLL_ESTIMATOR,), "bigint", hll.hll_estimate),
    Function("version", "scalar", (), (), "string"),
)
FUNCTIONS = {function.name: function for function in _TABLE}
