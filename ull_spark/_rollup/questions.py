"""The questions, written once for both engines.

Only the first and the last step of each use the user's names. In between, keys and measures go by
their position, so that the SQL here holds none of the user's text. There is no join, which would
lose a NULL key.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from numbers import Integral
from typing import Any

from .._core.set_expression import MOST_SKETCHES, parse, with_names
from .._functions.parameters import CONFIDENCE
from .._functions.result_types import BOUNDS
from .definition import DAY, ROWS, Definition, check_all_differ
from .engine import Engine, Expression, Rows
from .periods import EPOCH, Days, Periods, day_number, day_of, day_sql

MOST_WIDTH = 3_660
MOST_PERIODS = MOST_SKETCHES

# Spark warns of a window without keys, though ours has only a row for each day. This one is false
# on every row.
_NO_KEY = "ull_no_key"


def _by_position(role: str, names: Iterable[str]) -> dict[str, str]:
    return {name: f"ull_{role}{at}" for at, name in enumerate(names)}


def _kept(*columns: str) -> dict[str, Expression]:
    return {column: column for column in columns}


def _is_width(given: object) -> bool:
    is_whole = not isinstance(given, bool) and isinstance(given, Integral)
    return is_whole and given in range(1, MOST_WIDTH + 1)


def _checked_widths(given: object) -> list[int]:
    widths: list[Any] = list(given) if isinstance(given, (list, tuple, range)) else [given]
    if not widths or not all(map(_is_width, widths)):
        raise ValueError(
            f"widths must be whole numbers of days from 1 to {MOST_WIDTH:,}, got {given!r:.80}; "
            "try [1, 7, 28], or counts() for all time"
        )
    return list(dict.fromkeys(int(width) for width in widths))


def _checked_confidence(confidence: object) -> float:
    """For a question that always gives bounds."""
    return float(CONFIDENCE.check(CONFIDENCE.default if confidence is None else confidence))


class Question:
    """The arguments that every question takes."""

    def __init__(
        self, engine: Engine, definition: Definition, by: object, days: Days, where: object = None
    ) -> None:
        definition.periods.check_whole(days)
        self._engine, self._definition, self._days = engine, definition, days
        self._where = None if where is None else engine.condition(where, "where")
        self._keys = _by_position("key", definition.keys(by))
        self._sketches = _by_position("sketch", definition.distinct)
        self._sums = _by_position("sum", definition.sums)
        self._day_number = engine.dialect.day_number.format(DAY)

    def merged(self, periods: Periods) -> Rows:
        """A row for each period and combination of the keys, with the columns of a stored one."""
        rows = self._totals(periods)
        names = self._keys | self._sketches | self._sums | {ROWS: "ull_rows"}
        return self._engine.select(rows, _kept(DAY) | names)

    def periods_with_events(self, periods: Periods) -> set[date]:
        """It runs a query."""
        rows = self._engine.group(
            self._rows(self._days, periods), [DAY], [], {"ull_all": "count(*)"}
        )
        found = self._engine.fetch(self._engine.select(rows, {"ull_number": self._day_number}))
        return {day_of(number) for [number] in found}

    def counts(self, every: Periods | None, confidence: object) -> Any:
        counts = {name: self._count(sketch, confidence) for name, sketch in self._sketches.items()}
        period = [(every.grain, DAY)] if every else []
        columns = [*period, *counts.items(), *self._sums.items(), (ROWS, "ull_rows")]
        return self._answer(self._totals(every), columns)

    def actives(self, widths: object, confidence: object) -> Any:
        widths = _checked_widths(widths)
        self._definition.periods.check_makes(Periods("day", self._definition.week_start))
        engine, keys = self._engine, list(self._keys.values()) or [_NO_KEY]
        counts = {
            f"{name}_{width}": self._count(
                engine.moving_union(sketch, keys, "ull_number", width), confidence
            )
            for name, sketch in self._sketches.items()
            for width in widths
        }
        self._check_names([DAY, *counts])
        start, end = self._days
        read = Days(start and start - timedelta(max(widths) - 1), end)
        # The table may gain later days before the query runs.
        last = end or self._stored_days(read).last or EPOCH
        rows = self._every_day(read.first, last, max(widths))
        counted = _by_position("count", counts)
        day = {DAY: f"{day_sql(EPOCH)} + CAST(ull_number AS INT)"}
        rows = engine.select(rows, _kept(*keys) | day | {counted[n]: counts[n] for n in counts})
        return self._answer(engine.where(rows, self._days.sql()), [(DAY, DAY), *counted.items()])

    def frequencies(self, measure: str, every: Periods, confidence: object) -> Any:
        self._definition.check_counts(measure)
        self._definition.periods.check_makes(every)
        confidence = _checked_confidence(confidence)
        days, count = self._periods_asked(every)
        engine, keys, sketch = self._engine, list(self._keys.values()), self._sketches[measure]
        # A period counts once, however many rows it has.
        rows = engine.group(self._rows(days, every), [*keys, DAY], [sketch], {})
        rows = engine.group(rows, keys, [], {"ull_all": engine.dialect.gathered.format(sketch)})
        found = {"ull_found": engine.call("frequencies", "ull_all", confidence)}
        rows = engine.select(rows, _kept(*keys) | found)
        each = {"ull_periods": engine.dialect.each_number.format(1, max(count, 1))}
        rows = engine.select(rows, _kept(*keys, *found) | each)
        # Nobody was seen in more periods than have rows.
        bounds = engine.dialect.element.format("ull_found", "ull_periods")
        columns = [(part, f"coalesce({bounds}.{part}, 0)") for part in BOUNDS.fields]
        rows = engine.where(rows, f"ull_periods <= {count}")
        return self._answer(rows, [("periods", "CAST(ull_periods AS BIGINT)"), *columns])

    def audience(self, expression: str, measure: str, sets: object, confidence: object) -> Any:
        self._definition.check_counts(measure)
        if not isinstance(sets, Mapping):
            raise TypeError(
                f"sets must be a dict of name to condition, got {sets!r:.80}; write it like "
                "{'web': \"platform = 'web'\"}"
            )
        engine, keys, sketch = self._engine, list(self._keys.values()), self._sketches[measure]
        columns = _by_position("set", parse(expression, sets).names)
        members = {
            column: engine.only_if(engine.condition(sets[name], f"sets[{name!r}]"), sketch)
            for name, column in columns.items()
        }
        rows = engine.select(self._visible(self._days), self._positional_keys() | members)
        rows = engine.group(rows, keys, list(members), {})
        renamed = with_names(expression, columns)
        size = engine.set_size(renamed, list(members), _checked_confidence(confidence))
        rows = engine.select(rows, _kept(*keys) | {"ull_size": size})
        return self._answer(rows, [(part, f"ull_size.{part}") for part in BOUNDS.fields])

    def _stored(self, days: Days) -> Rows:
        """The rows that stand for events. Their measures go by position, out of a user's reach."""
        engine, definition = self._engine, self._definition
        rows = engine.where(engine.stored(definition, days), days.sql())
        names = {name: name for name in (DAY, *definition.by)} | self._sketches | self._sums
        columns = {inside: engine.column(name) for name, inside in names.items()}
        rows = engine.select(rows, columns | {"ull_rows": engine.checked_rows(definition)})
        return engine.where(rows, "ull_rows > 0")

    def _visible(self, days: Days) -> Rows:
        rows = self._stored(days)
        return rows if self._where is None else self._engine.where(rows, self._where)

    def _positional_keys(self) -> dict[str, Expression]:
        return {inside: self._engine.column(name) for name, inside in self._keys.items()}

    def _rows(self, days: Days, periods: Periods | None) -> Rows:
        """With every column by position, and as `day` the first of its period."""
        day = {DAY: periods.first_day_sql(self._day_number) if periods else DAY}
        measures = _kept(*self._sketches.values(), *self._sums.values(), "ull_rows")
        return self._engine.select(self._visible(days), self._positional_keys() | day | measures)

    def _totals(self, periods: Periods | None) -> Rows:
        if periods:
            self._definition.periods.check_makes(periods)
        # DuckDB's sum of bigints is a wider type.
        sums = {
            column: f"CAST(sum({column}) AS BIGINT)"
            if self._definition.types[name] == "bigint"
            else f"sum({column})"
            for name, column in self._sums.items()
        }
        return self._engine.group(
            self._rows(self._days, periods),
            [*self._keys.values(), *([DAY] if periods else [])],
            list(self._sketches.values()),
            sums | {"ull_rows": "CAST(coalesce(sum(ull_rows), 0) AS BIGINT)"},
        )

    def _every_day(self, first: date | None, last: date, width: int) -> Rows:
        """A row of sketches for each key and day whose window holds a row, by `ull_number`.

        Each day that has rows is followed by empty ones, up to the next that has, or to the end
        of its last window.
        """
        engine, keys = self._engine, list(self._keys.values())
        sketches = list(self._sketches.values())
        rows = engine.group(self._rows(Days(first, last), None), [*keys, DAY], sketches, {})
        if not keys:
            keys = [_NO_KEY]
            rows = engine.select(rows, _kept(DAY, *sketches) | {_NO_KEY: f"year({DAY}) < 0"})
        number = self._day_number
        before_next = f"lead({number}) OVER (PARTITION BY {', '.join(keys)} ORDER BY {DAY}) - 1"
        until = f"least({before_next}, {number} + {width - 1}, {day_number(last)})"
        spans = {"ull_from": number, "ull_until": until}
        rows = engine.select(rows, _kept(*keys, *sketches) | spans)
        each = {"ull_number": engine.dialect.each_number.format("ull_from", "ull_until")}
        rows = engine.select(rows, _kept(*keys, *sketches, "ull_from") | each)
        once = {name: f"CASE WHEN ull_number = ull_from THEN {name} END" for name in sketches}
        return engine.select(rows, _kept(*keys, *each) | once)

    def _stored_days(self, within: Days) -> Days:
        """The first and the last that hold events, whatever `where` says. It runs a query."""
        ends = {f"ull_{end}": f"{end}({self._day_number})" for end in ("min", "max")}
        [found] = self._engine.fetch(self._engine.group(self._stored(within), [], [], ends))
        return Days() if found[0] is None else Days(*map(day_of, found))

    def _periods_asked(self, every: Periods) -> tuple[Days, int]:
        """The range with both its ends, which days that come later leave alone, and its periods."""
        first, last = self._days
        if not (first and last):
            stored = self._stored_days(self._days)
            first, last = first or stored.first, last or stored.last
        count = every.count_between(first, last) if first and last else 0
        if count > MOST_PERIODS:
            raise ValueError(
                f"frequencies takes at most {MOST_PERIODS:,} periods, but {first} to {last} has "
                f"{count:,} {every.grain}s; give a nearer start and end, or a longer `every`"
            )
        return Days(first, last), count

    def _count(self, sketch: Expression, confidence: object) -> Expression:
        if confidence is None:
            return self._engine.call("sketch_estimate", sketch)
        return self._engine.call("sketch_bounds", sketch, CONFIDENCE.check(confidence))

    def _check_names(self, names: Iterable[str]) -> None:
        remedy = "leave that key out of `by`, or store the key or measure under another name"
        check_all_differ([*self._keys, *names], "the result", remedy)

    def _answer(self, rows: Rows, columns: Sequence[tuple[str, Expression]]) -> Any:
        self._check_names(name for name, _ in columns)
        return self._engine.result(self._engine.select(rows, self._keys | dict(columns)))
