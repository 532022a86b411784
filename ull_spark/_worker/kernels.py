"""The bodies of the UDFs. A kernel takes Arrow arrays, then its options by keyword."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pyarrow as pa

from .. import arrow
from .._arrays import rounded
from .._checks import Estimator
from . import pandas_bridge, partitions


def _sketch_estimate(sketches: pa.Array, *, estimator: Estimator) -> pa.Array:
    return pa.array(rounded(arrow.estimate(sketches, estimator=estimator).to_numpy()))


_KERNELS: dict[str, Callable[..., Any]] = {
    "count": arrow.count,
    "sketch_agg": arrow.sketch_agg,
    "union_agg": arrow.union_agg,
    "union": arrow.union,
    "downsize": arrow.downsize,
    "precision": arrow.precision,
    "sketch_estimate": _sketch_estimate,
    "build_partials": partitions.build_partials,
    "merge_partials": partitions.merge_partials,
}


def load(name: str, options: dict[str, Any], through_pandas: bool) -> Callable[..., Any]:
    kernel = partial(_KERNELS[name], **options)
    return pandas_bridge.adapt(kernel) if through_pandas else kernel
