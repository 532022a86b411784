"""UltraLogLog distinct counting for Apache Spark."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from . import arrow
from ._jar import jar_path
from ._version import __version__
from .hll import HyperLogLog
from .martingale import MartingaleCounter
from .precision import precision_for, relative_error
from .results import Bounds, Overlap
from .sketch import UltraLogLog

__all__ = [
    "Bounds",
    "HyperLogLog",
    "MartingaleCounter",
    "Overlap",
    "UltraLogLog",
    "__version__",
    "arrow",
    "count_by",
    "diagnose",
    "jar_path",
    "precision_for",
    "register",
    "relative_error",
    "sketch_by",
    "ull_count",
    "ull_downsize",
    "ull_hll_estimate",
    "ull_hll_union_agg",
    "ull_overlap",
    "ull_precision",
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

if TYPE_CHECKING:
    from ._spark import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """Load the Spark functions on first use, so that the rest needs no pyspark."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if find_spec("pyspark") is None:
            raise ImportError(f"{name} needs pyspark; install ull-spark with its [spark] extra")
        return getattr(import_module("._spark", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *(__all__ if find_spec("pyspark") else ())})
