"""The writes. Each checks all that it can before it changes anything, and can be run again."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from ..._spark.sail import is_sail
from ..definition import DAY, DEFINITION, DELIVERY, DIGEST, MONTH, RECEIPTS, ROWS, Definition
from ..periods import EARLIEST, EPOCH, LATEST, MOST_DAYS, Days, day_number, day_of
from ..questions import Question
from . import sail
from .columns import check_types, column_named, stored_schema, with_types_of
from .engine import SparkEngine
from .events import Events, checked_events
from .stores import Store, store_for_first_rows

_DAY_NUMBER = f"unix_date({DAY})"


class _Survey(NamedTuple):
    """What some rows hold."""

    days: set[date]
    digest: str


def _listed(days: Iterable[date]) -> str:
    return ", ".join(str(day_number(day)) for day in sorted(days))


def _span(days: Collection[date]) -> Days:
    first, last = min(days), max(days)
    if (last - first).days >= MOST_DAYS:
        raise ValueError(
            f"a write may span at most {MOST_DAYS:,} days, but these rows run from {first} to "
            f"{last}; filter out the wrong dates, or write it in parts"
        )
    return Days(first, last)


class Write:
    """One write. `declared` is what the caller takes the rollup to be."""

    def __init__(self, engine: SparkEngine, declared: Definition) -> None:
        self._engine = engine
        if is_sail(engine.spark):
            sail.check_names(engine.place, declared)
        stored = engine.definition()
        if stored:
            declared.check_is(stored, engine.place)
        self.definition = stored or declared
        self._store = engine.store if stored else None

    def replace(self, events: object, days: Days) -> None:
        self.definition.periods.check_whole(days)
        source = self._events(events)
        found = self._survey(source.days(), days, "filter the events, or widen start and end")
        periods = {self.definition.periods.first_day(day) for day in found.days}
        self._replace(source.rolled_up(), periods, days)

    def replace_with_merged(self, finer: Question, days: Days) -> None:
        """`finer` asks for these days of another rollup, by the keys of this one."""
        periods = self.definition.periods
        self._replace(finer.merged(periods), finer.periods_with_events(periods), days)

    def add(self, events: object, delivery: str | None) -> None:
        source = self._events(events)
        surveyed = source.days() if delivery is None else source.rolled_up(with_digests=True)
        first = self.definition.periods.first_day(EARLIEST)
        found = self._survey(surveyed, Days(first, LATEST), "filter out the wrong dates")
        done = set() if delivery is None else self._days_delivered(delivery, found.digest)
        periods = {self.definition.periods.first_day(day) for day in found.days}
        if not periods:
            return
        span, store = _span(periods), self._ready_store()
        if periods - done:
            rows = self._within(source.rolled_up(), span)
            if done:
                rows = rows.where(f"{_DAY_NUMBER} NOT IN ({_listed(done)})")
            if delivery is not None:
                rows = rows.withColumns({DELIVERY: F.lit(delivery), DIGEST: F.lit(found.digest)})
            store.append(self._as_stored(rows).repartition(DAY))
        store.publish(sorted(periods))

    def _events(self, given: object) -> Events:
        events = checked_events(given)
        if self.definition.kinds:
            check_types(events.schema, self.definition, self._engine.place)
        else:
            self.definition = with_types_of(events.schema, self.definition)
        return Events(events, self.definition, self._engine.functions_engine)

    def _survey(self, rows: DataFrame, allowed: Days, remedy: str) -> _Survey:
        """Refuses rows with no day, or with one that is not allowed."""
        number = F.expr(f"CASE WHEN {allowed.sql()} THEN {_DAY_NUMBER} END").alias("number")
        digest = F.col(DIGEST) if DIGEST in rows.columns else F.lit(0)
        groups = rows.groupBy(number, F.isnull(DAY).alias("timeless")).agg(
            F.sum(ROWS).alias("events"),
            F.min(DAY).cast("string").alias("first"),
            F.sum(digest.cast("decimal(20,0)")).alias("digest"),
        )
        found = groups.collect()
        faults = [
            f"{group.events:,} with no {self.definition.time!r}; filter those out"
            if group.timeless
            else f"{group.events:,} outside {allowed.first} to {allowed.last}, the first on "
            f"{group.first} (a timestamp's day is that in {self.definition.zone}); {remedy}"
            for group in sorted(found, key=lambda group: group.timeless)
            if group.number is None
        ]
        if faults:
            raise ValueError(f"nothing was written, as the rows include {'. And '.join(faults)}")
        total = sum(int(group.digest) for group in found) % 2**64
        return _Survey({day_of(group.number) for group in found}, f"{total:016x}")

    def _days_delivered(self, delivery: str, digest: str) -> set[date]:
        """The days that have their part of this delivery, or had it before they were replaced."""
        if self._store is None:
            return set()
        rows = self._store.read_with_receipts(stored_schema(self.definition))
        ours = rows.where(F.col(DELIVERY) == delivery).selectExpr(_DAY_NUMBER, DIGEST)
        found = ours.distinct().collect()
        if any(other != digest for _, other in found):
            raise ValueError(
                f"{self._engine.place} has a delivery named {delivery!r} with other rows; give new "
                "rows a new name, or correct the old ones with replace"
            )
        return {day_of(number) for number, _ in found}

    def _replace(self, rows: DataFrame, periods: set[date], days: Days) -> None:
        engine = self._engine
        if is_sail(engine.spark):
            format = engine.store.format if engine.store else engine.place.format
            sail.check_can_replace(engine.place, format or "parquet")
        stored, delivered = self._stored_days(days)
        # These days get a row with no measures, which lets an overwrite reach them.
        emptied = stored - periods
        if self._store is None and not periods:
            # A new rollup needs some row to keep its definition.
            emptied = {self.definition.periods.first_day(days.first or days.last or EPOCH)}
        if not periods | emptied:
            return
        span, store = _span(periods | emptied), self._ready_store()
        rows = self._as_stored(self._within(rows, span))
        if emptied:
            each = f"explode(array({_listed(emptied)})) AS number"
            blanks = rows.sparkSession.range(1).selectExpr(each)
            rows = rows.union(
                self._as_stored(blanks.select(F.date_from_unix_date("number").alias(DAY)))
            )
        if delivered is not None:
            # First, so that no moment is without both the deliveries' rows and their receipts.
            receipts = delivered.withColumn(MONTH, F.lit(RECEIPTS))
            store.append(self._as_stored(receipts).repartition(DAY))
        store.overwrite(rows.repartition(DAY), span)
        store.publish(sorted(periods | emptied))

    def _stored_days(self, days: Days) -> tuple[set[date], DataFrame | None]:
        """Those that have rows, and the deliveries on each of them if there are any."""
        if self._store is None:
            return set(), None
        rows = self._store.read(stored_schema(self.definition), days).where(days.sql())
        found = rows.groupBy(F.expr(_DAY_NUMBER)).agg(F.count(DELIVERY)).collect()
        delivered = rows.where(F.col(DELIVERY).isNotNull()).select(DAY, DELIVERY, DIGEST).distinct()
        stored = {day_of(number) for number, _ in found}
        return stored, delivered if any(count for _, count in found) else None

    def _ready_store(self) -> Store:
        engine = self._engine
        return self._store or store_for_first_rows(
            engine.spark, engine.place, stored_schema(self.definition)
        )

    def _within(self, rows: DataFrame, days: Days) -> DataFrame:
        """The rows are read a second time, and must not reach days that the first did not allow."""
        message = "the events changed while they were being written; cache them, and write again"
        day = F.when(F.expr(days.sql()), F.col(DAY)).otherwise(F.raise_error(F.lit(message)))
        return rows.withColumn(DAY, day)

    def _as_stored(self, rows: DataFrame) -> DataFrame:
        """With every stored column, in order."""
        given = set(rows.columns)
        defaults: dict[str, Column] = {
            ROWS: F.lit(0),
            DEFINITION: F.lit(self.definition.text),
            MONTH: F.substring(F.col(DAY).cast("string"), 1, len("2025-01")),
        }
        return rows.select(
            *(
                (column_named(f.name) if f.name in given else defaults.get(f.name, F.lit(None)))
                .cast(f.dataType)
                .alias(f.name)
                for f in stored_schema(self.definition)
            )
        )
