"""The calendar: ranges of days, and the periods of each grain."""

from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple, get_args

from .._checks import check_choice

Grain = Literal["day", "week", "month", "quarter", "year"]
WeekStart = Literal["monday", "sunday"]
Day = date | str

GRAINS = get_args(Grain)
EPOCH = date(1970, 1, 1)
# Calendars agree from here on, and the dates that stand for "never" and "for ever" lie outside.
EARLIEST, LATEST = date(1600, 1, 1), date(8999, 12, 31)
MOST_DAYS = 36_600

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
# How many days of its week come before 1 January 1970, a Thursday.
_BEFORE_EPOCH = {"monday": 3, "sunday": 4}


def day_number(day: date) -> int:
    return (day - EPOCH).days


def day_of(number: int) -> date:
    return EPOCH + timedelta(number)


def day_sql(day: date) -> str:
    return f"DATE '{day.isoformat()}'"


def _checked_day(name: str, given: object) -> date:
    if isinstance(given, datetime) or not isinstance(given, (date, str)):
        remedy = "call its date()" if isinstance(given, datetime) else "write it like '2025-01-31'"
        raise TypeError(f"{name} must be a date or ISO text, got {given!r:.60}; {remedy}")
    try:
        day = date.fromisoformat(given) if isinstance(given, str) else given
    except ValueError:
        raise ValueError(f"{name} is no date: {given!r:.60}; write it like '2025-01-31'") from None
    if not EARLIEST <= day <= LATEST:
        raise ValueError(
            f"{name} must lie between {EARLIEST} and {LATEST}, got {day}; a question that leaves "
            "it out has no bound"
        )
    return day


class Days(NamedTuple):
    """From the first to the last, both included. None is no bound."""

    first: date | None = None
    last: date | None = None

    @classmethod
    def checked(cls, start: object, end: object) -> "Days":
        first = None if start is None else _checked_day("start", start)
        last = None if end is None else _checked_day("end", end)
        if first and last and first > last:
            raise ValueError(f"start, {first}, is after end, {last}; swap them")
        if first and last and (last - first).days >= MOST_DAYS:
            raise ValueError(
                f"a range may have at most {MOST_DAYS:,} days, but {first} to {last} has "
                f"{(last - first).days + 1:,}; check the years, or take it in parts"
            )
        return cls(first, last)

    def sql(self) -> str:
        """The condition that `day` is one of them."""
        bounds = zip((">=", "<="), self, strict=True)
        return " AND ".join(f"day {sign} {day_sql(day)}" for sign, day in bounds if day) or "true"


class Periods(NamedTuple):
    """A division of the calendar. A period goes by its first day."""

    grain: str
    week_start: str

    @classmethod
    def checked(cls, name: str, grain: object, week_start: object) -> "Periods":
        """`name` is that of the grain's argument."""
        check_choice(name, grain, GRAINS)
        check_choice("week_start", week_start, list(_BEFORE_EPOCH))
        return cls(str(grain), str(week_start))

    def __str__(self) -> str:
        return f"weeks from {self.week_start.title()}" if self.grain == "week" else f"{self.grain}s"

    def first_day(self, day: date) -> date:
        if self.grain == "day":
            return day
        if self.grain == "week":
            return day - timedelta((day_number(day) + _BEFORE_EPOCH[self.week_start]) % 7)
        return date(day.year, day.month - (day.month - 1) % _MONTHS[self.grain], 1)

    def first_day_sql(self, number: str) -> str:
        """The same for the column `day`, in SQL that every engine reads. `number` is its number."""
        if self.grain == "day":
            return "day"
        if self.grain == "week":
            # Before 1970 the first remainder is negative.
            return f"day - CAST(({number} % 7 + {7 + _BEFORE_EPOCH[self.week_start]}) % 7 AS INT)"
        return f"make_date(year(day), month(day) - (month(day) - 1) % {_MONTHS[self.grain]}, 1)"

    def last_day(self, day: date) -> date:
        first = self.first_day(day)
        if self.grain in _MONTHS:
            year, month = divmod(first.month - 1 + _MONTHS[self.grain], 12)
            return date(first.year + year, month + 1, 1) - timedelta(1)
        return first + timedelta(6 if self.grain == "week" else 0)

    def count_between(self, first: date, last: date) -> int:
        """How many periods hold one of these days."""
        first, last = self.first_day(first), self.first_day(last)
        if self.grain in _MONTHS:
            months = 12 * (last.year - first.year) + last.month - first.month
            return months // _MONTHS[self.grain] + 1
        return (last - first).days // (7 if self.grain == "week" else 1) + 1

    def check_whole(self, days: Days) -> None:
        """Refuse a range that cuts one of these stored periods in two."""
        for name, day, edge in (("start", days.first, "first"), ("end", days.last, "last")):
            whole = day and (self.first_day(day) if edge == "first" else self.last_day(day))
            if day != whole:
                raise ValueError(
                    f"{name}={day} cuts a stored {self.grain} in two; use that {self.grain}'s "
                    f"{edge} day, {whole}"
                )

    def check_makes(self, coarser: "Periods") -> None:
        """Refuse periods that are no unions of these stored ones."""
        if self.grain in _MONTHS and coarser.grain in _MONTHS:
            fits = _MONTHS[coarser.grain] >= _MONTHS[self.grain]
        else:
            fits = self.grain == "day" or self == coarser
        if not fits:
            raise ValueError(
                f"this rollup stores {self}, which cannot be made into {coarser}; ask one whose "
                "grain is 'day'"
            )
