"""A stored table of sketches that stays right, and the questions that it answers."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ._checks import EngineName, check_engine
from ._core.limits import DEFAULT_P
from ._rollup.definition import Definition, Names
from ._rollup.engine import Engine
from ._rollup.periods import Day, Days, Grain, Periods, WeekStart
from ._rollup.place import Format, Path, Place
from ._rollup.questions import Question

if TYPE_CHECKING:
    from ._rollup.spark.engine import SparkEngine
    from ._rollup.spark.writes import Write


def _engine_for(session: Any, place: Place, engine: EngineName) -> Engine:
    """Imports only the engine that is in use."""
    check_engine(engine)
    classes = {kind.__name__ for kind in type(session).__mro__}
    if "DuckDBPyConnection" in classes:
        from ._rollup.duckdb import DuckDBEngine

        return DuckDBEngine(session, place)
    if "SparkSession" in classes:
        from ._rollup.spark.engine import SparkEngine

        return SparkEngine(session, place, engine)
    raise TypeError(
        f"a Rollup needs a SparkSession or a DuckDB connection, got {session!r:.80}; pass spark, "
        "or ull_spark.duckdb.connect()"
    )


class Rollup:
    """A table with a row of sketches and sums for each period and combination of keys.

    Declaring one reads and writes nothing. Spark writes it, and Spark or DuckDB answers its
    questions, with the same rows. Any write can be run again, also after it was killed. A NULL key
    is a key like any other. See docs/rollup.md.

    Parameters
    ----------
    session : SparkSession or DuckDB connection
    path, table : str
        Where it is stored: give one of the two.
    format : {"parquet", "delta", "iceberg"}, optional
        By default that of the table which is there, and else Parquet.
    time : str
        The events' column of dates or timestamps.
    by : str or list, optional
        The columns that questions can group and filter by.
    distinct : dict
        From a name to the column whose distinct values it counts. A list of columns counts their
        combinations, and skips rows with a NULL in them.
    sums : dict, optional
        From a name to the column that it sums.
    grain : {"day", "week", "month", "quarter", "year"}
    week_start : {"monday", "sunday"}
    zone : str, default "UTC"
        A timestamp falls on its day in this zone. A date, or a timestamp without a zone, is taken
        as written.
    p, compact, engine
        As in `ull_sketch_agg`, but compact by default.

    Examples
    --------
    >>> import tempfile
    >>> events = spark.range(90).selectExpr("make_date(2025, 1, id % 3 + 1) seen", "id % 40 id")
    >>> visits = Rollup(spark, tempfile.mkdtemp(), time="seen", distinct={"users": "id"})
    >>> visits.replace(events, start="2025-01-01", end="2025-01-31")
    >>> visits.counts(every="month").show()
    +----------+-----+----+
    |     month|users|rows|
    +----------+-----+----+
    |2025-01-01|   40|  90|
    +----------+-----+----+
    """

    def __init__(
        self,
        session: Any,
        path: Path | None = None,
        *,
        table: str | None = None,
        format: Format | None = None,
        time: str,
        by: Names | None = None,
        distinct: Mapping[str, Names] | Names,
        sums: Mapping[str, str] | Names | None = None,
        grain: Grain = "day",
        week_start: WeekStart = "monday",
        zone: str = "UTC",
        p: int = DEFAULT_P,
        compact: bool = True,
        engine: EngineName = "auto",
    ) -> None:
        self._engine = _engine_for(session, Place.checked(path, table, format), engine)
        self._definition = Definition.declared(
            time=time,
            by=by,
            distinct=distinct,
            sums=sums,
            grain=grain,
            week_start=week_start,
            zone=zone,
            p=p,
            compact=compact,
        )
        # The definition as it was found in the table, once a question has needed it.
        self._stored: Definition | None = None

    @classmethod
    def open(
        cls,
        session: Any,
        path: Path | None = None,
        *,
        table: str | None = None,
        format: Format | None = None,
        engine: EngineName = "auto",
    ) -> "Rollup":
        """The rollup that is stored there, with the definition that it was written with.

        In DuckDB a path is read as Parquet, and `table` names any table or view, such as one over
        Delta or Iceberg.
        """
        found = _engine_for(session, Place.checked(path, table, format), engine)
        stored = _stored_definition(found)
        return cls._of(found, stored, stored)

    @classmethod
    def _of(cls, engine: Engine, definition: Definition, stored: Definition | None) -> "Rollup":
        rollup = cls.__new__(cls)
        rollup._engine, rollup._definition, rollup._stored = engine, definition, stored
        return rollup

    def __repr__(self) -> str:
        definition = self._definition
        measures = [*definition.distinct, *definition.sums]
        return (
            f"<Rollup in {self._engine.place}: {measures} by {list(definition.by)}, in "
            f"{definition.periods} of {definition.zone}, p={definition.p}>"
        )

    def replace(self, events: Any, *, start: Day, end: Day) -> None:
        """Make the days from `start` to `end` hold exactly these events.

        A day without any ends up empty. An event outside the range, or with no time, is refused
        before anything changes. The events' time is read twice.
        """
        days = Days.checked(start, end)
        if None in days:
            raise TypeError(
                f"replace needs both start and end, got {start!r} and {end!r}; give the days that "
                "these events are all of, or call add"
            )
        self._write().replace(events, days)

    def add(self, events: Any, *, delivery: str | None = None) -> None:
        """Add late events, or a stream's batch, to whatever their days hold.

        The same events under the same `delivery` change nothing, even after their days were
        replaced, and other events under that name are refused. A rollup without sums needs no
        name, but `rows` then counts a replay again.
        """
        if delivery is None and self._definition.sums:
            raise ValueError(
                "add needs a delivery's name, or a replay would count "
                f"{list(self._definition.sums)} twice; give one such as delivery='late-2025-02-03'"
            )
        if delivery is not None and not (isinstance(delivery, str) and delivery):
            raise TypeError(
                f"delivery must be a name, got {delivery!r:.80}; write it like "
                "f'my-stream-{batch_id}'"
            )
        self._write().add(events, delivery)

    def roll_up(
        self,
        grain: Grain,
        path: Path | None = None,
        *,
        table: str | None = None,
        format: Format | None = None,
        by: Names | None = None,
        start: Day | None = None,
        end: Day | None = None,
        week_start: WeekStart | None = None,
    ) -> "Rollup":
        """Write a rollup of longer periods or fewer keys from this one, and return it.

        It has this one's format and keys unless others are given. With `start` or `end`, only
        those periods are replaced, and else all.
        """
        engine, place = self._spark_engine(), Place.checked(path, table, format)
        periods, days = self._periods("grain", grain, week_start), Days.checked(start, end)
        periods.check_whole(days)
        if engine.place.holds(place):
            raise ValueError(f"{place} is this rollup's own, or lies in it; give a place beside it")
        finer = self._stored_definition()
        definition = finer.coarser(periods, finer.by if by is None else finer.keys(by))
        coarser = self._of(engine.for_place(place), definition, None)
        coarser._write().replace_with_merged(Question(engine, finer, definition.by, days), days)
        return coarser

    def counts(
        self,
        by: Names | None = None,
        every: Grain | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        where: Any = None,
        confidence: float | None = None,
        week_start: WeekStart | None = None,
    ) -> Any:
        """The keys of `by`, the period's first day, each distinct count, each sum, and `rows`.

        Every question gives a lazy DataFrame on Spark, and a relation in DuckDB, in no order.

        Parameters
        ----------
        by : str or list, optional
            Some of the rollup's keys.
        every : {"day", "week", "month", "quarter", "year"}, optional
            It names the period's column. Without it, the whole range is one period.
        start, end : date or ISO text, optional
            Both are included.
        where : str or Column, optional
            The engine's own SQL, over the keys and `day`.
        confidence : float, optional
            Makes each distinct count a struct of `lower`, `estimate` and `upper`.
        week_start : {"monday", "sunday"}, optional
            By default the rollup's own.
        """
        periods = None if every is None else self._periods("every", every, week_start)
        return self._question(by, start, end, where).counts(periods, confidence)

    def actives(
        self,
        widths: int | Sequence[int] = (1, 7, 28),
        *,
        by: Names | None = None,
        start: Day | None = None,
        end: Day | None = None,
        where: Any = None,
        confidence: float | None = None,
    ) -> Any:
        """For each `day`, the distinct counts of the last so many days: `users_1`, `users_7`.

        It reads back before `start`, as far as the widest window needs. A day has a row if a key's
        widest window holds an event. Without `end`, it first looks up the table's last day. The
        other parameters are those of `counts`.
        """
        return self._question(by, start, end, where).actives(widths, confidence)

    def frequencies(
        self,
        measure: str,
        every: Grain | None = None,
        *,
        by: Names | None = None,
        start: Day | None = None,
        end: Day | None = None,
        where: Any = None,
        confidence: float | None = 0.95,
        week_start: WeekStart | None = None,
    ) -> Any:
        """Who was seen in exactly so many `periods`, as `lower`, `estimate` and `upper`.

        There is a row for each number from 1 to that of the periods in the range, which by default
        runs from the table's first day to its last. `every` is by default the rollup's grain. The
        other parameters are those of `counts`.
        """
        grain = self._definition.grain if every is None else every
        periods = self._periods("every", grain, week_start)
        return self._question(by, start, end, where).frequencies(measure, periods, confidence)

    def audience(
        self,
        expression: str,
        measure: str,
        sets: Mapping[str, Any],
        *,
        by: Names | None = None,
        start: Day | None = None,
        end: Day | None = None,
        where: Any = None,
        confidence: float | None = 0.95,
    ) -> Any:
        """The size of a set expression such as "web - app", as `lower`, `estimate` and `upper`.

        `sets` gives each name of the expression a condition, like that of `where`. The other
        parameters are those of `counts`.
        """
        question = self._question(by, start, end, where)
        return question.audience(expression, measure, sets, confidence)

    def _periods(self, argument: str, grain: object, week_start: object) -> Periods:
        own = self._definition.week_start
        return Periods.checked(argument, grain, own if week_start is None else week_start)

    def _question(self, by: object, start: object, end: object, where: object) -> Question:
        days = Days.checked(start, end)
        return Question(self._engine, self._stored_definition(), by, days, where)

    def _stored_definition(self) -> Definition:
        if self._stored is None:
            stored = _stored_definition(self._engine)
            self._definition.check_is(stored, self._engine.place)
            self._stored = stored
        return self._stored

    def _spark_engine(self) -> "SparkEngine":
        if not hasattr(self._engine, "spark"):
            raise TypeError(
                f"DuckDB only asks questions of {self._engine.place}; to write to it, pass a "
                "SparkSession to Rollup"
            )
        return self._engine  # type: ignore[return-value]

    def _write(self) -> "Write":
        engine = self._spark_engine()
        from ._rollup.spark.writes import Write

        # The table may be a new one by the next question.
        self._stored = None
        return Write(engine, self._definition)


def _stored_definition(engine: Engine) -> Definition:
    stored = engine.definition()
    if stored is None:
        raise ValueError(
            f"{engine.place} holds no rollup; check its name, or write one with replace or add"
        )
    return stored
