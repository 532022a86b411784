"""Turns events into a rollup's rows."""

from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import NullType, TimestampType

from ... import _spark as ull
from ..._checks import EngineName
from ..._spark.columns import as_value
from ..definition import DAY, DIGEST, ROWS, Definition
from .columns import column_named, data_type, find_field

_SECONDS_A_DAY = 86_400


def checked_events(events: Any) -> DataFrame:
    if not hasattr(type(events), "sparkSession"):
        raise TypeError(
            f"the events must be a Spark DataFrame, got a {type(events).__name__}; make one with "
            "spark.createDataFrame or spark.read"
        )
    if events.isStreaming:
        raise ValueError(
            "the events are a stream; inside its foreachBatch, call "
            "add(batch, delivery=f'my-stream-{batch_id}')"
        )
    checked: DataFrame = events
    return checked


class Events:
    """Their types have been checked against the definition."""

    def __init__(self, events: DataFrame, definition: Definition, engine: EngineName) -> None:
        self._events, self._definition, self._engine = events, definition, engine
        self._schema = events.schema

    def days(self) -> DataFrame:
        """Each event's `day`, as a row of 1 in `rows`. It reads only the time."""
        return self._events.select(self._day().alias(DAY), F.lit(1).alias(ROWS))

    def rolled_up(self, with_digests: bool = False) -> DataFrame:
        """The period, keys and measures. A row's digest tells it from one of other events."""
        definition = self._definition
        keys = {f"ull_key{at}": name for at, name in enumerate(definition.by)}
        counts = {f"ull_sketch{at}": name for at, name in enumerate(definition.distinct)}
        sums = {f"ull_sum{at}": name for at, name in enumerate(definition.sums)}
        columns = {DAY: self._day()}
        columns |= {inside: self._stored(name, name) for inside, name in keys.items()}
        columns |= {inside: self._ids(name) for inside, name in counts.items()}
        columns |= {
            inside: self._stored(name, definition.sums[name]) for inside, name in sums.items()
        }
        rows = self._events.select(*(column.alias(name) for name, column in columns.items()))
        rows = rows.withColumn(DAY, F.expr(definition.periods.first_day_sql(f"unix_date({DAY})")))

        also = {inside: F.sum(inside) for inside in sums} | {ROWS: F.count("*")}
        if with_digests:
            # A sum of doubles depends on their order, and one of their hashes does not.
            amounts = F.shiftright(F.xxhash64(*self._with_nulls(list(sums))), 40)
            also[DIGEST] = F.sum(amounts)
        rows = self._grouped(rows, [DAY, *keys], list(counts), also)
        shown = [F.col(inside).alias(name) for inside, name in (keys | counts | sums).items()]
        if with_digests:
            parts = self._with_nulls([DAY, *keys, *counts, ROWS, DIGEST])
            shown.append(F.xxhash64(*parts).alias(DIGEST))
        return rows.select(DAY, ROWS, *shown)

    def _grouped(
        self, rows: DataFrame, keys: list[str], counts: list[str], also: dict[str, Column]
    ) -> DataFrame:
        p, compact = self._definition.p, self._definition.compact
        if self._engine == "cython":
            return ull.sketch_by(rows, keys, counts, p, compact=compact, also=also)
        sketches = {n: ull.ull_sketch_agg(n, p, compact=compact, engine="jvm") for n in counts}
        return rows.groupBy(*keys).agg(*(c.alias(name) for name, c in (sketches | also).items()))

    def _with_nulls(self, names: list[str]) -> list[Column]:
        """Spark's hash passes over NULL, and so would not tell which column has it."""
        pairs = ((F.isnull(name), F.col(name)) for name in names)
        return [F.lit(0), *(column for pair in pairs for column in pair)]

    def _source(self, name: str) -> Column:
        return column_named(find_field(self._schema, name).name)

    def _stored(self, name: str, source: str) -> Column:
        return self._source(source).cast(data_type(self._definition.types[name]))

    def _ids(self, measure: str) -> Column:
        names = self._definition.distinct[measure]
        if any(isinstance(find_field(self._schema, name).dataType, NullType) for name in names):
            return F.lit(None).cast("string")
        columns = [self._source(name) for name in names]
        return as_value(columns[0] if len(columns) == 1 else columns)

    def _day(self) -> Column:
        time = self._source(self._definition.time)
        if not isinstance(find_field(self._schema, self._definition.time).dataType, TimestampType):
            return time.cast("date")
        # A cast to a date would go by the session's zone.
        local = F.unix_seconds(F.from_utc_timestamp(time, self._definition.zone))
        return F.date_from_unix_date(F.floor(local / _SECONDS_A_DAY).cast("int"))
