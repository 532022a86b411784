"""UltraLogLog distinct counting for Apache Spark, and for Python without it.

Quick start
-----------
On Spark, count distinct values. Or store a sketch for each day, and merge the sketches later::

    from ull_spark import ull_count, ull_sketch_agg, ull_sketch_estimate, ull_union_agg

    visits.groupBy("page").agg(ull_count("user"))
    daily = visits.groupBy("page", "day").agg(ull_sketch_agg("user").alias("users"))
    daily.groupBy("page").agg(ull_sketch_estimate(ull_union_agg("users")))

`Rollup` keeps such a table right through late rows, corrections and replays, and asks it questions.

Without Spark or a JVM, and with the same bytes:

>>> from ull_spark import UltraLogLog, arrow
>>> sketch = UltraLogLog()
>>> sketch.update(["ann", "bob", "ann"])
>>> round(sketch.estimate())
2
>>> arrow.count_by({"day": [1, 1, 2], "user": ["ann", "bob", "bob"]}, "day", "user").to_pydict()
{'day': [1, 2], 'user': [2, 1]}

Common options
--------------
p : int, default 12
    A sketch has 2^p bytes and 0.76 / sqrt(2^p) error: 1.2% in 4 KiB. See `precision_for`.
compact : bool, default False
    Store up to 2^p / 8 values in 4 bytes each, and count them all but exactly.
engine : {"auto", "jvm", "cython"}
    Where a Spark function runs: in the JVM, from this package's jar, or in Python workers. Both
    give the same bytes. "auto" takes the JVM, which is faster, wherever the jar can be attached.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from . import arrow as arrow
from ._functions import FUNCTIONS as _FUNCTIONS
from ._jar import jar_path as jar_path
from ._version import __version__ as __version__
from .hll import HyperLogLog as HyperLogLog
from .martingale import MartingaleCounter as MartingaleCounter
from .precision import precision_for as precision_for
from .precision import relative_error as relative_error
from .results import Bounds as Bounds
from .results import Overlap as Overlap
from .rollup import Rollup as Rollup
from .sets import at_least as at_least
from .sets import frequencies as frequencies
from .sets import set_size as set_size
from .sketch import UltraLogLog as UltraLogLog

# A type checker cannot compute `__all__`, and reads the exports from the imports.
if TYPE_CHECKING:
    from . import duckdb as duckdb
    from . import polars as polars
    from . import theory as theory
    from ._spark import *  # noqa: F403
else:
    __all__ = [
        "Bounds",
        "HyperLogLog",
        "MartingaleCounter",
        "Overlap",
        "Rollup",
        "UltraLogLog",
        "__version__",
        "arrow",
        "at_least",
        "count_by",
        "diagnose",
        "frequencies",
        "jar_path",
        "precision_for",
        "register",
        "relative_error",
        "set_size",
        "sketch_by",
        "union_by",
    ]
    __all__ += [f"ull_{name}" for name, function in _FUNCTIONS.items() if function.in_python]

    def __getattr__(name: str) -> object:
        """Load on first use what needs pyspark, Polars or SciPy, so that the rest needs none."""
        if name in ("duckdb", "polars", "theory"):
            return import_module(f".{name}", __name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if find_spec("pyspark") is None:
            twin = f", or use ull_spark.arrow.{name} without Spark" if hasattr(arrow, name) else ""
            raise ImportError(
                f"{name} needs pyspark; install ull-spark with its [spark] extra{twin}"
            )
        return getattr(import_module("._spark", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *(__all__ if find_spec("pyspark") else ())})
