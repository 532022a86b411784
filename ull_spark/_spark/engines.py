"""Chooses the engine behind a column function."""

import warnings
from typing import Literal, Protocol

from pyspark.sql import Column, SparkSession

from .._checks import check_choice
from . import cython_engine, jvm_engine
from .attachment import JarUnavailable, attach

EngineName = Literal["auto", "jvm", "cython"]
CythonOnly = Literal["auto", "cython"]

_warned_of: set[str] = set()


class Engine(Protocol):
    def count(self, column: Column, p: int, estimator: str, hashed: bool) -> Column: ...
    def sketch_agg(self, column: Column, p: int, hashed: bool) -> Column: ...
    def sketch(self, array: Column, p: int) -> Column: ...
    def union_agg(self, sketch: Column, p: int) -> Column: ...
    def union(self, *sketches: Column) -> Column: ...
    def sketch_estimate(self, sketch: Column, estimator: str) -> Column: ...
    def downsize(self, sketch: Column, p: int) -> Column: ...
    def precision(self, sketch: Column) -> Column: ...


def check_cython_only(engine: CythonOnly) -> None:
    """For the functions that the jar does not have."""
    check_choice("engine", engine, ("auto", "cython"))


def choose(engine: EngineName) -> Engine:
    check_choice("engine", engine, ("auto", "jvm", "cython"))
    if engine == "cython":
        return cython_engine
    try:
        attach(SparkSession.active(), retry=engine == "jvm")
    except JarUnavailable as obstacle:
        if engine == "jvm":
            raise
        if str(obstacle) not in _warned_of:
            _warned_of.add(str(obstacle))
            warnings.warn(
                f"{obstacle}. Using engine='cython', which gives the same results but shuffles "
                "every row; count_by, sketch_by and union_by do not.",
                RuntimeWarning,
                stacklevel=3,
            )
        return cython_engine
    return jvm_engine
