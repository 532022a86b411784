"""Chooses the engine behind a column function."""

from typing import Literal, Protocol

from pyspark.sql import Column

from .._checks import check_choice
from . import cython_engine

EngineName = Literal["auto", "cython"]


class Engine(Protocol):
    def count(self, column: Column, p: int, estimator: str, hashed: bool) -> Column: ...
    def sketch_agg(self, column: Column, p: int, hashed: bool) -> Column: ...
    def union_agg(self, sketch: Column, p: int) -> Column: ...
    def union(self, *sketches: Column) -> Column: ...
    def sketch_estimate(self, sketch: Column, estimator: str) -> Column: ...
    def downsize(self, sketch: Column, p: int) -> Column: ...
    def precision(self, sketch: Column) -> Column: ...


def choose(engine: EngineName) -> Engine:
    check_choice("engine", engine, ("auto", "cython"))
    return cython_engine
