"""Spark's functions as Polars expressions, with the same names, options and bytes.

They work in eager and lazy queries, wherever Polars' own expressions do. A result keeps the name
of its first column. Null values are skipped, and a null sketch is the empty set.

>>> import polars as pl
>>> from ull_spark.polars import ull_count
>>> visits = pl.DataFrame({"day": [1, 1, 2], "user": ["ann", "bob", "bob"]})
>>> visits.group_by("day").agg(ull_count("user")).sort("day").rows()
[(1, 2), (2, 1)]
"""

from typing import TYPE_CHECKING

from .._functions import FUNCTIONS as _FUNCTIONS
from . import _requirement  # noqa: F401
from ._functions import *  # noqa: F403

# A type checker cannot compute `__all__`, and reads the exports from the import.
if not TYPE_CHECKING:
    __all__ = [f"ull_{name}" for name, function in _FUNCTIONS.items() if function.in_python]

    # Pickles and help() then name the public path, which outlives changes to the inside.
    for _name in __all__:
        globals()[_name].__module__ = __name__
