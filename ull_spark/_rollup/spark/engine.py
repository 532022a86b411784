"""The questions on Spark, with the jar or without it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from pyspark.sql import Column, DataFrame, SparkSession, Window
from pyspark.sql import functions as F

from ... import _spark as ull
from ..._checks import EngineName
from ..._spark.attachment import JarUnavailable, attach
from ..._spark.columns import is_column
from ..definition import DEFINITION, ROWS, Definition, two_definitions
from ..engine import Dialect
from ..periods import Days
from ..place import Place
from .columns import column_named, stored_schema
from .stores import Store, find_store

Expression = Column | str


def _column(expression: Expression) -> Column:
    return F.expr(expression) if isinstance(expression, str) else expression


class SparkEngine:
    dialect = Dialect(
        day_number="unix_date({})",
        each_number="explode(sequence({}, {}))",
        gathered="collect_list({})",
        element="try_element_at({}, {})",
    )

    def __init__(self, spark: SparkSession, place: Place, engine: EngineName) -> None:
        self.spark, self.place, self._engine = spark, place, engine
        # What `definition` found last.
        self.store: Store | None = None

    @cached_property
    def functions_engine(self) -> EngineName:
        """It needs no warning, since the way without the jar is taken of itself."""
        if self._engine != "auto":
            return self._engine
        try:
            attach(self.spark, retry=False)
        except JarUnavailable:
            return "cython"
        return "jvm"

    def for_place(self, place: Place) -> "SparkEngine":
        """Unless it names a format, a new table there gets that of this one."""
        assert self.store is not None
        engine = SparkEngine(self.spark, place, self._engine)
        if place.format is None and engine.definition() is None:
            engine.place = place._replace(format=self.store.format)
        return engine

    def definition(self) -> Definition | None:
        self.store = find_store(self.spark, self.place)
        found = self.store.any_definition() if self.store else []
        return Definition.read(found[0][0], self.place) if found else None

    def stored(self, definition: Definition, days: Days) -> DataFrame:
        assert self.store is not None
        return self.store.read(stored_schema(definition), days)

    def column(self, name: str) -> Column:
        return column_named(name)

    def checked_rows(self, definition: Definition) -> Column:
        error = F.raise_error(F.lit(two_definitions(self.place)))
        return F.when(F.col(DEFINITION) == definition.text, F.col(ROWS)).otherwise(error)

    def condition(self, given: Any, argument: str) -> Column:
        if not isinstance(given, str) and not is_column(given):
            raise TypeError(
                f"{argument} must be SQL or a Column, got {given!r:.80}; write it like "
                "\"country = 'FR'\""
            )
        return _column(given)

    def only_if(self, condition: Column, column: str) -> Column:
        return F.when(condition, F.col(column))

    def call(self, function: str, sketches: Expression, *options: float) -> Column:
        called: Column = getattr(ull, f"ull_{function}")(
            sketches, *options, engine=self.functions_engine
        )
        return called

    def set_size(self, expression: str, columns: Sequence[str], confidence: float) -> Column:
        sketches = {column: column for column in columns}
        return ull.ull_set_size(
            expression, confidence=confidence, engine=self.functions_engine, **sketches
        )

    def moving_union(self, column: str, keys: Sequence[str], order: str, width: int) -> Column:
        window = Window.partitionBy(*keys).orderBy(order).rangeBetween(1 - width, 0)
        return ull.ull_union_agg(column, engine=self.functions_engine).over(window)

    def select(self, rows: DataFrame, columns: Mapping[str, Expression]) -> DataFrame:
        return rows.select(*(_column(column).alias(name) for name, column in columns.items()))

    def where(self, rows: DataFrame, condition: Expression) -> DataFrame:
        # Without the alias, Spark would let a condition reach the columns that were left out.
        return rows.alias("rollup").where(_column(condition))

    def group(
        self, rows: DataFrame, keys: Sequence[str], unions: Sequence[str], others: Mapping[str, str]
    ) -> DataFrame:
        also = {name: F.expr(sql) for name, sql in others.items()}
        if unions and self.functions_engine == "cython":
            return ull.union_by(rows, list(keys), list(unions), also=also)
        merged = {name: ull.ull_union_agg(name, engine="jvm") for name in unions} | also
        return rows.groupBy(*keys).agg(*(column.alias(name) for name, column in merged.items()))

    def fetch(self, rows: DataFrame) -> Sequence[Sequence[Any]]:
        return rows.collect()

    def result(self, rows: DataFrame) -> DataFrame:
        return rows
